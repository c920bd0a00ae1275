//! `arras cache`, and the choice of where analysis is kept.

use std::env;

use arras_formats::cache::{Cache, Usage};

use crate::Error;
use crate::terminal::{print, tell};

const USUAL_MIB: u64 = 2048;

/// Show where analysis is kept between runs, and how much there is
///
/// ARRAS_CACHE names another folder. ARRAS_CACHE_MIB sets another size, and 0 turns the cache off.
#[derive(clap::Args)]
pub struct Args {
    /// Remove all that is kept
    #[arg(long)]
    clear: bool,
}

pub fn run(Args { clear }: Args) -> Result<(), Error> {
    let cache = chosen().ok_or_else(|| Error::new("there is no home folder to keep a cache in; set ARRAS_CACHE"))?;
    let folder = cache.folder().display();
    if clear {
        cache.clear().map_err(|error| Error::new(format!("{folder}: it cannot be cleared: {error}")))?;
    }
    let (Usage { entries, bytes }, limit) = (cache.usage(), cache.limit_bytes() >> 20);
    let (used, noun) = (bytes as f64 / f64::from(1 << 20), if entries == 1 { "entry" } else { "entries" });
    print(&format!("{folder}\n{entries} {noun}, {used:.1} of {limit} MiB\n"))
}

/// Has the engine use the cache, unless the user has turned it off.
pub fn install() {
    if let Some((cache, edition)) = chosen().filter(|cache| cache.limit_bytes() > 0).zip(edition()) {
        arras_render::keep_analysis_in(cache, &edition);
    }
}

fn chosen() -> Option<Cache> {
    let mib = env::var_os("ARRAS_CACHE_MIB").filter(|value| !value.is_empty()).map_or(USUAL_MIB, |value| {
        value.to_string_lossy().trim().parse().unwrap_or_else(|_| {
            tell(format!("ARRAS_CACHE_MIB is {value:?}, but must be a whole number; {USUAL_MIB} is used instead"));
            USUAL_MIB
        })
    });
    Some(Cache::new(arras_share::folders::analysis()?, mib.saturating_mul(1 << 20)))
}

/// Tells builds apart, even those of one version.
fn edition() -> Option<String> {
    let program = env::current_exe().ok()?.metadata().ok()?;
    Some(format!("{} {} {:?}", env!("CARGO_PKG_VERSION"), program.len(), program.modified().ok()))
}
