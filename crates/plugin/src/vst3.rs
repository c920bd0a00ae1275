//! The VST3 entry points, in place of `nice_export_vst3!`.
//!
//! This factory makes nice-plug's instance, and puts [`describe`], [`set_handler`] and [`set_up`] in front of three of
//! its functions.

#![expect(unsafe_code, reason = "VST3 is a C interface")]

use std::ffi::c_void;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    IAudioProcessor, IAudioProcessorVtbl, IComponentHandler, IComponentHandler2, IComponentHandler2Trait,
    IEditController, IEditControllerVtbl, ParameterInfo, ProcessSetup,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    FIDString, IPluginFactory, IPluginFactory2, IPluginFactory2Trait, IPluginFactoryTrait, PClassInfo, PClassInfo2,
    PFactoryInfo, TUID, kInvalidArgument, kResultOk, tresult,
};
use nice_plug::wrapper::vst3::vst3::{Class, ComRef, ComWrapper};
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};

use crate::host::HostLink;
use crate::plugin::Arras;

/// For each of two interfaces, nice-plug's table of functions, and ours.
static CONTROLLER: OnceLock<[IEditControllerVtbl; 2]> = OnceLock::new();
static PROCESSOR: OnceLock<[IAudioProcessorVtbl; 2]> = OnceLock::new();
/// The link of each instance, by the address of its controller.
static LINKS: Mutex<Vec<(usize, Weak<HostLink>)>> = Mutex::new(Vec::new());

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2);
}

/// Answers a question about the one class.
///
/// # Safety
/// `place` is null or can be written.
unsafe fn answer<T>(class: i32, place: *mut T, value: T) -> tresult {
    if class != 0 || place.is_null() {
        return kInvalidArgument;
    }
    unsafe { place.write(value) };
    kResultOk
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        unsafe { answer(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> i32 {
        1
    }

    unsafe fn getClassInfo(&self, class: i32, info: *mut PClassInfo) -> tresult {
        unsafe { answer(class, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(&self, class: FIDString, interface: FIDString, out: *mut *mut c_void) -> tresult {
        // SAFETY: a class is named by 16 bytes.
        if unsafe { class.cast::<[u8; 16]>().as_ref() } != Some(self.0.cid) || interface.is_null() || out.is_null() {
            return kInvalidArgument;
        }
        let link = Arc::<HostLink>::default();
        let instance = ComWrapper::new(link.hand_to(Wrapper::<Arras>::new));
        let interfaces = instance.to_com_ptr::<IEditController>().zip(instance.to_com_ptr::<IAudioProcessor>());
        let Some((controller, processor)) = interfaces else { return kInvalidArgument };
        let (controller, processor) = (controller.as_ptr(), processor.as_ptr());
        let mut links = LINKS.lock().unwrap_or_else(PoisonError::into_inner);
        links.retain(|(address, link)| link.strong_count() > 0 && *address != controller.addr());
        links.push((controller.addr(), Arc::downgrade(&link)));
        drop(links);
        // SAFETY: the instance is alive and not yet shared, and every instance begins with the same tables.
        unsafe {
            let theirs = *(*processor).vtbl;
            let [_, ours] =
                PROCESSOR.get_or_init(|| [theirs, IAudioProcessorVtbl { setupProcessing: set_up, ..theirs }]);
            (*processor).vtbl = ours;
            let theirs = *(*controller).vtbl;
            let [_, ours] = CONTROLLER.get_or_init(|| {
                [theirs, IEditControllerVtbl { getParameterInfo: describe, setComponentHandler: set_handler, ..theirs }]
            });
            (*controller).vtbl = ours;
            (ours.base.base.queryInterface)(controller.cast(), interface.cast::<TUID>(), out)
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, class: i32, info: *mut PClassInfo2) -> tresult {
        unsafe { answer(class, info, self.0.create_class_info_2()) }
    }
}

/// nice-plug 0.4 passes on the mode of the setup before the last, which would hide a bounce. So it is set up twice.
unsafe extern "system" fn set_up(processor: *mut IAudioProcessor, setup: *mut ProcessSetup) -> tresult {
    let Some([theirs, _]) = PROCESSOR.get() else { return kInvalidArgument };
    // SAFETY: these are the host's own arguments, and a host may repeat this call.
    unsafe {
        (theirs.setupProcessing)(processor, setup);
        (theirs.setupProcessing)(processor, setup)
    }
}

/// Keeps the host's handler, to mark its project as changed.
unsafe extern "system" fn set_handler(controller: *mut IEditController, handler: *mut IComponentHandler) -> tresult {
    let Some([theirs, _]) = CONTROLLER.get() else { return kInvalidArgument };
    let links = LINKS.lock().unwrap_or_else(PoisonError::into_inner).clone();
    if let Some(link) = links.iter().find(|(address, _)| *address == controller.addr()).and_then(|(_, it)| it.upgrade())
    {
        // SAFETY: the handler is null or alive, and the cast takes a reference of its own to it.
        let handler = unsafe { ComRef::from_raw(handler) }.and_then(|handler| handler.cast::<IComponentHandler2>());
        link.set(handler.map(|handler| Arc::new(move || _ = unsafe { handler.setDirty(1) }) as _));
    }
    // SAFETY: these are the host's own arguments.
    unsafe { (theirs.setComponentHandler)(controller, handler) }
}

/// VST3 carries the pedal, the bend and the controllers as 2,080 hidden parameters. Hosts know those by JUCE's names for
/// them, which begin with "MIDI CC". Under nice-plug's names, pedalboard probes every one and seems to hang.
unsafe extern "system" fn describe(controller: *mut IEditController, index: i32, info: *mut ParameterInfo) -> tresult {
    let Some([theirs, _]) = CONTROLLER.get() else { return kInvalidArgument };
    // SAFETY: these are the host's own arguments, and `info` has been written if all went well.
    let result = unsafe { (theirs.getParameterInfo)(controller, index, info) };
    if result == kResultOk
        && let Some(info) = unsafe { info.as_mut() }
        && let Some(rest) = String::from_utf16_lossy(&info.title).strip_prefix("MIDI Ch. ")
    {
        let title = format!("MIDI CC on channel {rest}");
        info.title.iter_mut().zip(title.encode_utf16()).for_each(|(place, unit)| *place = unit);
    }
    result
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    nice_plug::wrapper::setup_logger::<Arras>();
    let factory = ComWrapper::new(Factory(PluginInfo::for_plugin::<Arras>()));
    factory.to_com_ptr::<IPluginFactory>().map_or(std::ptr::null_mut(), |factory| factory.into_raw())
}

/// Each system has two names that its hosts call, on loading the library and on letting it go.
macro_rules! greetings {
    ($($system:meta => $($name:ident),+;)+) => {$($(
        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $name() -> bool {
            true
        }
    )+)+};
}

greetings! {
    all(unix, not(target_os = "macos")) => ModuleEntry, ModuleExit;
    target_os = "macos" => bundleEntry, bundleExit;
    windows => InitDll, ExitDll;
}
