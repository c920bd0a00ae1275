//! The checks that every kind of node must pass. A new kind enters them by being in the library.

mod parameters;
mod varied;

use arras_core::material::Clip;
use arras_engine::node::signal::MAX_OUTPUTS;
use arras_graph::{Edit, NodeSpec, Owner, Param, ParamKind, Patch, PortType, Value};
use arras_nodes::library;

use super::measure::peak;
use super::studio::*;

/// Sources of every type, from `scene.wav`.
pub const SOURCES: &str =
    "clip loader file=scene.wav; peaks sinusoidal_analyzer; tracks tracker; events transient_detector
    pitch pitch_tracker; clip > pitch; regions regions file=marks.txt; clip > regions
    motion motion file=swing.csv
    notes midi_file file=tune.mid
    template loop density=30 length=0.1; clip > peaks; peaks > tracks; clip > events; clip > template";

/// A patch in which a node called `it` has every input wired, and is heard.
fn bench(spec: &NodeSpec) -> Patch {
    patch(&bench_text(spec))
}

fn bench_text(spec: &NodeSpec) -> String {
    let mut text = format!("{SOURCES}; it {}", spec.kind);
    text += match spec.kind {
        "loader" => " file=scene.wav",
        "midi_file" => " file=tune.mid",
        "import" => " file=glide.txt",
        "regions" => " file=marks.txt",
        "motion" => " file=swing.csv",
        "sound_match" => " count=2",
        "script" => " file=score.lua",
        "track_script" => " file=sift.lua",
        _ => "",
    };
    // These reshape events only if they are made of tracks, and take one model at a time.
    let reshapes = spec.family == "Partials" || spec.kind == "track_script";
    if reshapes {
        text += "; groups grouper; tracks > groups";
    }
    for port in spec.inputs.iter().filter(|port| (spec.kind, port.name) != ("spectral_envelope", "model")) {
        let source = if port.ty == PortType::Audio { "template" } else { port.ty.name() };
        // A follower moves the template, so it must listen to something else.
        let source = if spec.kind == "follower" { "clip" } else { source };
        let source = if port.ty == PortType::Curve { "pitch.curve" } else { source };
        let source = if port.ty == PortType::Events && reshapes { "groups" } else { source };
        text += &format!("; {source} > it.{}", port.name);
    }
    text += match spec.outputs.first().map(|port| port.ty) {
        None => "",
        Some(PortType::Peaks) => "; out output; after tracker; it > after; after > out",
        Some(PortType::Motion) => "; out output; after motion_match; it > after; regions > after; after > out",
        Some(PortType::Notes) => "; out output; after instrument; it > after; clip > after; after > out",
        Some(PortType::Control) => "; out output; it > template.gain; template > out",
        Some(_) => "; out output; it > out",
    };
    text
}

fn studio() -> Studio {
    let studio = Studio::new();
    studio.add("scene.wav", &scene());
    let glide = "par-text-partials-format\npoint-type time frequency amplitude\npartials-count 1\npartials-data\n\
                 0 2 0 2\n0 440 0.1 2 660 0.1\n";
    std::fs::write(studio.folder().join("glide.txt"), glide).unwrap();
    studio.add_text("score.lua", "while true do play('template', {length = 0.1, pan = random(-1, 1)}) wait(0.07) end");
    studio.add_text("sift.lua", "function partial(p) p.frequency = p.frequency * 1.5 end");
    studio
}

fn play<'a>(studio: &'a Studio, spec: &NodeSpec) -> Live<'a> {
    play_at(studio, bench(spec), RATE)
}

/// Those that are silent until the user acts get what the user would give.
fn play_at<'a>(studio: &'a Studio, patch: Patch, rate: u32) -> Live<'a> {
    let kind = patch[patch.find("it").unwrap()].kind.clone();
    let mut live = studio.stopped(patch);
    live.renderer = arras_engine::Renderer::new(library(), rate);
    // Playings of one loop share its random numbers, in an order that depends on the blocks.
    let template = live.patch.find("template").unwrap().into();
    for param in ["randomness", "periodicity"].into_iter().filter(|_| kind == "instrument") {
        let steady = Edit::Set { owner: template, param: param.into(), value: Some(1.0.into()) };
        live.patch.apply(library().catalog(), steady).unwrap();
    }
    if kind == "input" {
        live.renderer.send_input(
            RATE,
            noise(0.1, 0.5, 1).into_iter().map(|sample| std::array::from_fn(|channel| sample / (channel + 1) as f32)),
        );
    }
    live.send();
    (0..12).for_each(|control| live.renderer.send_gamepad(control, (control + 1) as f32 / 24.0));
    if kind == "pad" {
        live.renderer.trigger(live.patch.find("it").unwrap(), true);
    }
    live
}

/// Every kind, or those that `KINDS` lists with commas between them.
fn specs() -> impl Iterator<Item = &'static NodeSpec> {
    let catalog = library().catalog();
    let named =
        |kind: String| *catalog.specs().iter().find(|spec| spec.kind == kind).expect("KINDS names kinds of node");
    let chosen = std::env::var("KINDS").map(|kinds| kinds.split(',').map(str::to_owned).map(named).collect());
    chosen.unwrap_or_else(|_| catalog.specs().to_vec()).into_iter()
}

/// The parameters of `it`, and of the wires into it.
fn params(patch: &Patch, spec: &'static NodeSpec) -> Vec<(Owner, &'static Param)> {
    let it = patch.find("it").unwrap();
    let wires = patch.wires_into(it).zip(spec.inputs).map(|((wire, _), port)| (wire.into(), port.wire_params));
    let owners = [(it.into(), spec.params)].into_iter().chain(wires);
    owners.flat_map(|(owner, params)| params.iter().map(move |param| (owner, param))).collect()
}

pub fn extremes(param: &Param) -> Vec<Value> {
    match param.kind {
        ParamKind::Number { range, .. } => vec![range.min.into(), range.max.into()],
        ParamKind::Switch { default } => vec![(!default).into()],
        ParamKind::Choice { options } => options[1..].iter().map(|&option| option.into()).collect(),
        ParamKind::Table { .. } => {
            [[1e-300, 1.0 + 1e-15], [1.0, 1e300]].map(|list| Value::List(list.map(Value::from).into())).into()
        }
        ParamKind::File { .. } => vec!["missing".into()],
        ParamKind::Points { x, y, .. } => {
            let ([left, right], [low, high]) = ([x.range.min, x.range.max], [y.range.min, y.range.max]);
            let step = [(left, low), (left, high), (right, high), (right, low)];
            [&[(left, low)][..], &[(right, high)], &step, &[(left, high), (right, low)]].map(Value::from).into()
        }
        ParamKind::Text => vec!["no such \"text\"".into()],
        ParamKind::Lines => vec![Value::List(vec!["".into(), "no such \"line\"".into()])],
    }
}

fn set(patch: &mut Patch, owner: Owner, param: &Param, value: Value) {
    patch.apply(library().catalog(), Edit::Set { owner, param: param.name.into(), value: Some(value) }).unwrap();
}

#[track_caller]
fn assert_sane(live: &mut Live<'_>, seconds: f64) {
    live.seconds(seconds);
    // The schedule silences a block that is not finite, so only its own count can tell of one.
    assert_eq!(live.renderer.faults(), 0, "{:?}\n{}", live.renderer.problems(), live.patch.to_ron());
}

#[test]
fn every_declaration_is_whole() {
    for spec in specs() {
        assert!(spec.summary().ends_with('.'), "{}", spec.kind);
        let is_signal = spec.outputs.iter().any(|port| matches!(port.ty, PortType::Audio | PortType::Control));
        let is_in_order = spec.outputs.is_sorted_by_key(|port| port.ty == PortType::Control);
        assert!(!is_signal || (is_in_order && spec.outputs.len() <= MAX_OUTPUTS), "{}", spec.kind);
        for params in spec.inputs.iter().map(|port| port.wire_params).chain([spec.params]) {
            for (index, param) in params.iter().enumerate() {
                let name = format!("{}.{}", spec.kind, param.name);
                assert!(param.help.ends_with('.'), "{name} has no help");
                assert!(params[..index].iter().all(|other| other.id != param.id), "{name} shares its id");
                assert!(
                    param.default_value().is_none_or(|value| param.check(&value).is_ok()),
                    "{name} has a bad default"
                );
                let holds_zero = param.range().is_some_and(|range| range.clamp(0.0) == 0.0);
                assert!(spec.is_material() || param.unset.is_none() || !holds_zero, "{name} cannot tell 0 from unset");
            }
        }
    }
}

#[test]
fn every_node_sounds_the_same_at_any_block_size_without_allocating() {
    let studio = studio();
    for spec in specs() {
        assert_eq!(play(&studio, spec).renderer.problems(), [], "{}", spec.kind);
        let [first, rest @ ..] = [1, 64, 441, 4096].map(|block| play(&studio, spec).frames(30_000, block));
        assert!(peak(&first) > 0.001, "{} is silent", spec.kind);
        assert!(rest.iter().all(|sound| *sound == first), "{} depends on the block size", spec.kind);
    }
}

/// The level in dB and the spectral centroid in Hz, of what can be heard.
fn level_and_pitch(samples: &[f32], rate: u32) -> (f64, f64) {
    let fft = realfft::RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut samples.to_vec(), &mut bins).unwrap();
    let hz = |bin: usize| bin as f64 * f64::from(rate) / samples.len() as f64;
    let powers =
        || bins.iter().map(|it| f64::from(it.norm_sqr())).enumerate().take_while(|(bin, _)| hz(*bin) < 16_000.0);
    let power: f64 = powers().map(|(_, power)| power).sum();
    (
        10.0 * (power / (samples.len() as f64).powi(2)).log10(),
        powers().map(|(bin, it)| hz(bin) * it).sum::<f64>() / power,
    )
}

#[test]
fn every_node_has_the_same_level_and_pitch_at_every_rate() {
    let (studio, mut faults) = (studio(), Vec::new());
    for spec in specs() {
        // A texture takes another path at each rate, so only a long run of it is alike.
        let seconds = if spec.family == "Textures" { 30 } else { 2 };
        let measure = |rate: u32| {
            let mut live = play_at(&studio, bench(spec), rate);
            let channels = live.renderer.channels();
            let sound = live.frames(seconds * rate as usize, 4096);
            level_and_pitch(&sound.into_iter().step_by(channels).collect::<Vec<_>>(), rate)
        };
        let (usual, tolerance) = (measure(RATE), if spec.family == "Textures" { 4.0 } else { 1.0 });
        for (rate, (db, hz)) in [44_100, 96_000, 192_000].map(|rate| (rate, measure(rate))) {
            if (db - usual.0).abs() > 0.5 * tolerance || (hz / usual.1 - 1.0).abs() > 0.05 * tolerance {
                faults.push(format!("{} at {rate}: {db:.2} dB and {hz:.0} Hz, not {usual:.2?}", spec.kind));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_node_is_finite_at_each_extreme_whether_it_starts_there_or_is_moved_there() {
    let studio = studio();
    for spec in specs() {
        let plain = bench(spec);
        let mut moved = play(&studio, spec);
        for (owner, param) in params(&plain, spec) {
            for value in extremes(param) {
                moved.patch = plain.clone();
                set(&mut moved.patch, owner, param, value);
                moved.send();
                assert_sane(&mut moved, 0.05);
                if !spec.is_material() {
                    assert_sane(&mut play_at(&studio, moved.patch.clone(), RATE), 0.1);
                }
            }
        }
    }
}

#[test]
fn every_node_is_finite_on_tiny_or_silent_input() {
    let studio = studio();
    for samples in [vec![], vec![0.5], noise(0.0021, 0.5, 1), vec![0.0; 24_000], vec![1.0; 24_000]] {
        studio.add("scene.wav", &Clip::mono(44_100, samples));
        specs().for_each(|spec| assert_sane(&mut play(&studio, spec), 0.1));
    }
}

#[test]
fn every_node_is_saved_and_loaded_whole() {
    let studio = studio();
    for spec in specs() {
        let mut patch = bench(spec);
        for (owner, param) in params(&patch, spec) {
            // A little off its default, so that a value that was lost would be heard.
            let value = match param.kind {
                ParamKind::Number { range, default } => range.value_at((range.travel(default) - 0.013).abs()).into(),
                ParamKind::File { .. } => continue,
                _ => extremes(param).pop().unwrap_or_else(|| param.default_value().unwrap()),
            };
            // Two silences would be alike whatever was lost.
            let mut changed = patch.clone();
            set(&mut changed, owner, param, value);
            if parameters::result(&studio, spec, changed.clone()).is_some() {
                patch = changed;
            }
        }
        let loaded = Patch::from_ron(&patch.to_ron()).unwrap();
        let settings = |patch: &Patch| {
            let nodes = patch.nodes().map(|(_, node)| node.params.clone());
            nodes.chain(patch.wires().map(|(_, wire)| wire.params.clone())).collect::<Vec<_>>()
        };
        assert_eq!(settings(&loaded), settings(&patch));
        let [loaded, saved] = [loaded, patch].map(|patch| parameters::result(&studio, spec, patch));
        assert!(loaded.is_some() && loaded == saved, "{}", spec.kind);
    }
}
