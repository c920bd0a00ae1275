//! Tests of the whole product. They form one program, because each further one would link everything again.

mod bundles;
mod cache;
mod commands;
mod compat;
mod diagram;
mod embedding;
mod exchange;
mod extend;
mod files;
mod gallery;
mod leaks;
#[cfg(target_os = "linux")]
mod limits;
mod midi;
#[cfg(target_os = "linux")]
mod osc;
mod overwriting;
mod performance;
mod recipes;
#[cfg(target_os = "linux")]
mod server;
mod sharing;
mod sound;
mod support;
#[cfg(all(feature = "editor", target_os = "linux"))]
mod window;
