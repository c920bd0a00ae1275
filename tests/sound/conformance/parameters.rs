//! Every parameter changes its node's result, in each half of its range.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

use arras_core::progress::Progress;
use arras_formats::stored::{self, Stored};
use arras_graph::Unit;

use super::*;

/// What parameters need in order to count. Each line has a kind, some of its parameters or `*`, a colon, and then words:
/// `param=value` sets a parameter of the node, `node.param=value` that of another, and `node>port` wires a node to it.
/// After a bar come the values to try, where the slider's ends and middle lie outside what the test's sounds hold.
const CONTEXTS: &str = "
    loader channel: | 1 2
    import sound: file=pair.xml | 1 2
    tracker min_length: | 0 0.1 0.3
    tracker max_gap: | 0 0.03 0.2
    tracker halo: | 0 10 60
    grouper harmonicity offset: | 0.01 0.04 0.3
    grouper min_length: | 0 0.2 0.4
    grouper max_gap: tracks.max_gap=0 tracks.max_jump=3 | 0 2
    grouper strike: | 3 12 60
    grouper masking: | 3 12
    transient_detector attack decay memory: method=envelope
    transient_detector short_frame long_frame: method=energy_ratio
    transient_detector max_length: | 0.001 0.05 10
    grouper threshold: | -140 -15 0
    pick *: count=2
    pick index count: | 1 2 3
    pick min_length max_length: count=9 | 0.02 0.06 0.2
    pick threshold: count=9 | -140 -6 0
    band rolloff: low=300 high=900
    pick end: count=9
    pitch_tracker *: >fundamental
    pitch_tracker min_length: | 0 0.1 1
    pitch_tracker low high: | 100 400 2000
    noise_model hold: freeze=0.5 | 0.01 1 10
    partial_editor edits: | [] transpose_7_st:_rectangle_0..2_s_20..9000_Hz
    merge_partials timing: late>tracks
    select_partials low high: | 10 500 1500
    select_partials min_length max_length: | 0.02 0.1 0.3
    select_partials threshold: | -140 -20 0
    select_partials fundamental tolerance: harmonics=all
    select_partials loudest: | 1 5 100000
    select_partials at_once: loudest=2
    select_partials noise: model>tracks
    frequency_warp keep_formants: pitch=2
    frequency_warp centre: spread=0.5
    frequency_warp flip_low flip_high: flip=true
    time_warp position: | [[0,0],[1,1]] [[0,1],[1,0.5]]
    partial_gain noise: model>tracks
    retune scale root chord glide note_length strength reach: >target
    retune strength glide note_length: scale=pentatonic
    retune note_length: | 0.005 0.1 3600
    retune reach: | 1 20 4800
    morph *: model>target
    morph reach: pairing=frequency
    overlap_add_texture evenness min_distance: size=0.05
    grain_texture damping: size=0.03 continuity=0
    overlap_add_texture size min_distance: | 0.02 0.2 0.45
    overlap_add_texture randomness: choice=euclidean_hop size=0.05
    grain_texture size: | 0.03 0.1 0.4
    regions length: marks=0.5
    sound_match count: | 1 2 3
    sound_match threshold overlap: count=
    sound_match overlap: threshold=0
    motion *: file=walk.bvh
    motion high: low=1
    motion_match *: motion.file=walk.bvh end=1.5 threshold=0.2
    motion_match count: | 1 2 3
    motion_match end: | 0.5 1 2
    motion_transfer *: walk>target motion.file=walk.bvh
    loop length: density=3
    mixed_bag *: density=9 tracks>sounds
    mixed_bag wire.likelihood: | 0 1 20
    timeline repeat_pitch repeat_gain: repeat=0.5
    timeline wire.fade: wire.length=0.5
    panner speakers: out.channels=16
    curve repeat: duration=0.5
    macro switch: value=0.2
    instrument *: model>sound
    instrument decay: sustain=0.1
    instrument loop: loop_start=0 loop_end=0.1
    instrument loop_start: loop=true loop_end=0.15 | 0 0.05 0.1
    instrument loop_end: loop=true loop_start=0 | 0.2 0.4 0.6
    instrument centre: spectral_stretch=0.5
    instrument channel: | 1 2 3
    instrument high_key: | 50 64 127
    midi_file track: | 1 2
    controller number: | 1 2 3
    controller channel: number=2 | 1 2
    mixed_bag wire.fade: wire.length=0.1
    pad fade: length=0.2
    script *: file=sliders.lua
    script wire.fade: wire.length=0.2
    script code: file= | play('template') wait(1)play('template')
    track_script code: file= | function_partial(p)_p.frequency=300_end function_partial(p)_p.frequency=500_end
    track_script seed: file=scatter.lua
    oscillator harmonics: shape=saw frequency=50
    filter boost: mode=peak
    bus wire.solo: tracks>in
    output *: channels=16
    output wire.width: | 1 2";

/// More sources, for the contexts to wire.
const EXTRAS: &str = "model noise_model; clip > model; tracks > model.tracks; tail sinusoidal_analyzer start=1
    late tracker; clip > tail; tail > late; walk motion file=walk.bvh start=3";

/// A hash of what `it` gives: all its materials, or the sound of the patch. It is `None` for an error or silence.
pub fn result(studio: &Studio, spec: &NodeSpec, patch: Patch) -> Option<u64> {
    let (mut bytes, progress) = (Vec::new(), Progress::default());
    if spec.is_material() {
        let it = patch.find("it")?;
        let mut needed = patch.clone();
        for (other, _) in patch.nodes().filter(|&(other, _)| !patch.reaches(other, it)) {
            needed.apply(library().catalog(), Edit::RemoveNode(other)).unwrap();
        }
        let mut evaluated = arras_engine::evaluate(library(), needed.into(), studio.folder(), &progress).unwrap();
        let mut materials = evaluated.materials.remove(&it)?;
        // Stored peaks hold their settings, which would differ though nothing else did.
        if let [arras_engine::Material::Peaks(peaks)] = &materials[..] {
            bytes.extend(format!("{:?}", peaks.frames).bytes());
            materials.clear();
        }
        stored::encode(Path::new(""), &mut bytes, &Stored { materials, notes: Vec::new() }, &[], &progress).unwrap();
    } else {
        let sound = play_at(studio, patch, RATE).seconds(2.0);
        bytes.extend(Some(sound).filter(|sound| peak(sound) > 0.0)?.iter().flat_map(|sample| sample.to_le_bytes()));
    }
    let mut hasher = DefaultHasher::new();
    hasher.write(&bytes);
    Some(hasher.finish())
}

/// The words and the values that [`CONTEXTS`] has for a parameter.
fn context(kind: &str, param: &str) -> (Vec<&'static str>, Vec<&'static str>) {
    let (mut words, mut values) = (Vec::new(), Vec::new());
    for (names, rest) in CONTEXTS.lines().filter_map(|line| line.trim().split_once(": ")) {
        let mut names = names.split(' ');
        if names.next() == Some(kind) && names.any(|name| name == param || name == "*") {
            let (before, after) = rest.split_once('|').unwrap_or((rest, ""));
            words.extend(before.split_whitespace());
            values.extend(after.split_whitespace());
        }
    }
    (words, values)
}

fn patch_with(spec: &'static NodeSpec, words: &[&str]) -> Patch {
    let mut lines: Vec<_> = format!("{};{EXTRAS}", bench_text(spec)).split([';', '\n']).map(str::to_owned).collect();
    for (source, name) in words.iter().filter_map(|word| word.split_once('>')) {
        let takes_many = spec.inputs.iter().any(|port| port.name == name && port.many);
        lines.retain(|line| takes_many || !line.ends_with(&format!("> it.{name}")));
        lines.extend((!source.is_empty()).then(|| format!("{source} > it.{name}")));
    }
    let mut patch = patch(&lines.join(";"));
    for (address, typed) in words.iter().filter_map(|word| word.split_once('=')) {
        let (node, name) = address.split_once('.').unwrap_or(("it", address));
        let (owner, param) = match node {
            "wire" => params(&patch, spec).into_iter().rfind(|(_, param)| param.name == name).unwrap(),
            _ => patch
                .find(node)
                .map(|key| (key.into(), library().catalog().get(&patch[key].kind).unwrap().param(name).unwrap()))
                .unwrap(),
        };
        let value = (!typed.is_empty()).then(|| param.parse(typed).unwrap());
        patch.apply(library().catalog(), Edit::Set { owner, param: name.into(), value }).unwrap();
    }
    patch
}

fn values(param: &Param, listed: &[&str]) -> Vec<Value> {
    match param.kind {
        _ if !listed.is_empty() => listed.iter().map(|typed| param.parse(&typed.replace('_', " ")).unwrap()).collect(),
        // A time that may be hours long is tried within the two seconds that the sounds last.
        ParamKind::Number { range, .. } if param.unit == Unit::Seconds && range.max > 3600.0 => {
            [0.05, 0.5, 0.9].map(Value::from).into()
        }
        ParamKind::Number { range, .. } => {
            let mut numbers = [0.0, 0.5, 1.0].map(|travel| range.value_at(travel)).to_vec();
            numbers.dedup();
            numbers.into_iter().map(Value::from).collect()
        }
        ParamKind::Table { names } => names.iter().take(3).map(|&name| name.into()).collect(),
        ParamKind::Points { .. } => extremes(param)[..2].into(),
        _ => param.default_value().into_iter().chain(extremes(param)).collect(),
    }
}

#[test]
fn every_parameter_changes_the_result_across_its_range() {
    let (studio, mut idle) = (varied::studio(), Vec::new());
    for spec in specs() {
        for (index, (owner, param)) in params(&bench(spec), spec).into_iter().enumerate() {
            let name = format!("{}{}", if matches!(owner, Owner::Wire(_)) { "wire." } else { "" }, param.name);
            let (words, listed) = context(spec.kind, &name);
            let (patch, values) = (patch_with(spec, &words), values(param, &listed));
            let owner = params(&patch, spec)[index].0;
            let try_value = |value: &Value| {
                let mut patch = patch.clone();
                set(&mut patch, owner, param, value.clone());
                result(&studio, spec, patch)
            };
            let mut results: Vec<_> = values.iter().map(try_value).collect();
            results.extend((values.len() == 1).then(|| result(&studio, spec, patch.clone())));
            let unchanged = results.windows(2).zip(&values).filter(|(pair, _)| pair[0] == pair[1]);
            idle.extend(
                unchanged.map(|(pair, value)| format!("{} {name} from {value}: {:?}", spec.kind, pair[0].is_some())),
            );
        }
    }
    assert!(idle.is_empty(), "these change nothing:\n{}", idle.join("\n"));
}
