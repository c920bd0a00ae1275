//! The CLAP entry point, in place of `nice_export_clap!`, which keeps the host to itself.

#![expect(unsafe_code, reason = "CLAP is a C interface")]

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};

use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use nice_plug::wrapper::clap::{
    CLAP_PLUGIN_FACTORY_ID, CLAP_VERSION, PluginDescriptor, Wrapper, clap_host, clap_plugin, clap_plugin_descriptor,
    clap_plugin_entry, clap_plugin_factory,
};

use crate::host::HostLink;
use crate::plugin::Arras;

#[unsafe(no_mangle)]
#[used]
pub static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};
static DESCRIPTOR: LazyLock<PluginDescriptor> = LazyLock::new(PluginDescriptor::for_plugin::<Arras>);

extern "C" fn init(_: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Arras>();
    true
}

extern "C" fn deinit() {}

/// # Safety
/// `id` is null, or text that ends in a zero.
unsafe fn is(id: *const c_char, wanted: &CStr) -> bool {
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { ptr::from_ref(&FACTORY).cast() } else { ptr::null() }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { ptr::null() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    if host.is_null() || !unsafe { is(id, DESCRIPTOR.clap_id()) } {
        return ptr::null();
    }
    let (link, shared) = (Arc::<HostLink>::default(), AtomicPtr::new(host.cast_mut()));
    // SAFETY: a host outlives its instances, and only an instance calls its link.
    link.set(Some(Arc::new(move || unsafe { mark_dirty(shared.load(Relaxed)) })));
    // SAFETY: the host is valid. The instance's `destroy` takes back the `Arc` that is let go here.
    unsafe { (*Arc::into_raw(link.hand_to(|| Wrapper::<Arras>::new(host)))).clap_plugin.as_ptr() }
}

/// # Safety
/// `host` is valid, and this is its main thread.
unsafe fn mark_dirty(host: *const clap_host) {
    unsafe {
        let state = (*host).get_extension.map_or(ptr::null(), |get| get(host, CLAP_EXT_STATE.as_ptr()));
        if let Some(mark_dirty) = state.cast::<clap_host_state>().as_ref().and_then(|state| state.mark_dirty) {
            mark_dirty(host);
        }
    }
}
