//! Scores and track scripts, measured by their sound.

use arras_core::midi::Message;
use arras_engine::node::script::Call;
use arras_graph::Severity;
use arras_render::RenderOptions;

use super::measure::*;
use super::studio::*;

const SCORE: &str = "click loader file=click.wav; tone loader file=tone.wav; score script file=score.lua
    click > score; tone > score";

fn studio(program: &str) -> Studio {
    let studio = Studio::new();
    studio.add_text("score.lua", program);
    studio
}

fn live<'a>(studio: &'a Studio, more: &str) -> Live<'a> {
    studio.play(patch(&format!("{SCORE}; out output channels=1; score > out; {more}")))
}

fn said(live: &mut Live<'_>) -> String {
    live.renderer.problems().iter().map(|problem| format!("{}\n", problem.message)).collect()
}

#[test]
fn events_of_parallel_voices_land_on_their_samples_at_any_block_size() {
    let studio = studio(
        "spawn(function() for _ = 1, 300 do wait(1 / 97) play('click') end end)
         wait(0.5 + 7 / 48000) play('click', {gain = -20})",
    );
    let mut wanted: Vec<_> = (1..=300).map(|step| frames(f64::from(step) / 97.0)).chain([24_007]).collect();
    wanted.sort();
    for block in [1, 441, 4096] {
        let sound = live(&studio, "").frames(frames(3.2), block);
        assert_eq!(clicks(&sound), wanted);
        assert_near(sound[24_007].into(), 0.1, 1e-6);
    }
    assert!(studio.mono(&format!("{SCORE}; score > out"), None).len() < frames(3.3), "it ends by itself");
}

#[test]
fn play_transposes_stretches_pans_and_stops() {
    let studio = studio("local held = play('tone', {pitch = 1.5, stretch = 3, pan = -1}) wait(2) stop(held) wait(1)");
    let sound = studio.render(&format!("{SCORE}; out output; score > out"), 3.0);
    assert_near(frequency(&sound[0][frames(1.2)..frames(1.9)]), 660.0, 0.5);
    assert!(peak(&sound[1]) < 1e-6 && peak(&sound[0][frames(2.1)..]) == 0.0);
}

#[test]
fn a_script_on_a_timeline_runs_once_for_each_wire_and_is_stretched() {
    let studio = studio("for _ = 1, 2 do play('click') wait(0.25) end");
    let text = format!("{SCORE}; t timeline duration=5; score > t time=0.1; score > t time=2 stretch=2; t > out");
    let found =
        clicks(&studio.mono(&text, 3.0).iter().map(|it| if it.abs() > 0.2 { 1.0 } else { 0.0 }).collect::<Vec<_>>());
    assert_eq!(found[..2], [0.1, 0.35].map(frames));
    assert!(
        found.len() >= 4 && found[2].abs_diff(frames(2.0)) < 64 && found[found.len() - 1].abs_diff(frames(2.5)) < 64
    );
}

#[test]
fn random_numbers_follow_the_seed() {
    let studio = studio("for _ = 1, 20 do wait(random(0.01, 0.05)) play('click') end");
    let render = |seed: u64| {
        let mut live = studio.stopped(patch(&format!("{SCORE}; out output channels=1; score > out")));
        live.edit(arras_graph::Edit::SetSeed(seed));
        clicks(&live.seconds(1.1))
    };
    assert!(render(1).len() == 20 && render(1) == render(1) && render(1) != render(2));
}

#[test]
fn set_and_ramp_move_a_parameter_without_steps() {
    let studio = studio("wait(0.5) set('hum.frequency', 600) wait(0.5) ramp('hum.gain', -30, 1) wait(2)");
    let sound = live(&studio, "hum oscillator frequency=300 gain=-6; hum > out").seconds(2.6);
    assert_near(frequency(&sound[..frames(0.5)]), 300.0, 0.5);
    assert_near(frequency(&sound[frames(0.55)..frames(1.0)]), 600.0, 0.5);
    let level = |seconds: f64| 20.0 * peak(&sound[frames(seconds)..][..200]).log10();
    assert!(level(1.25) < -8.0 && level(1.5) < level(1.25) - 2.0 && level(1.9) > -29.8);
    assert_near(level(2.1), -30.0, 0.1);
    // The corner at which a perfect ramp begins gives up to 2.9e-5. A step for each block would give 64 times that.
    assert!(roughness(&sound[frames(0.6)..], 600.0) < 4e-5);
}

#[test]
fn handlers_hear_a_files_notes_exactly_and_live_notes_buttons_and_sliders_soon() {
    let studio = studio(
        "local level = slider('level', -40, 0, -20)
         on_note(function(key, velocity) if velocity > 0 then play('click', {gain = level()}) end end)
         button('now', function() play('click') end)",
    );
    let sound = live(&studio, "notes midi_file file=tune.mid; notes > score").seconds(0.5);
    assert_eq!(clicks(&sound), [0, frames(0.04)]);

    let mut live = live(&studio, "");
    live.set("score.slider1", "-0.5");
    live.renderer.send_midi(frames(0.2) as u64, Message::from_bytes(&[0x90, 60, 100]).unwrap());
    let sound = live.seconds(0.5);
    assert_eq!(clicks(&sound), [frames(0.25)]);
    assert_near(peak(&sound), 0.01, 1e-6);
    live.renderer.call(live.patch.find("score").unwrap(), Call::Named("now".into(), Vec::new()));
    assert_eq!(peak(&live.seconds(0.06)), 1.0);
}

#[test]
fn an_error_names_its_line_and_all_else_plays_on() {
    let studio = studio(
        "spawn(function() wait(0.3) play('click') end)\nwait(0.1)\nplay('clack')\nlocal n = nil + 1\nplay('click')",
    );
    let mut live = live(&studio, "");
    assert_eq!(clicks(&live.seconds(0.5)), [frames(0.3)]);
    let words = said(&mut live);
    assert!(
        words.contains("line 3: nothing called \"clack\"") && words.contains("line 4: attempt to perform"),
        "{words}"
    );

    studio.add_text("score.lua", "wait(1)\nif then");
    let mut live = self::live(&studio, "hum oscillator; hum > out");
    assert!(peak(&live.seconds(0.1)) > 0.01);
    let problems = live.renderer.problems();
    assert!(
        problems.iter().any(|it| it.severity == Severity::Error && it.message.starts_with("line 2:")),
        "{problems:?}"
    );
}

#[test]
fn endless_loops_and_runaway_memory_are_stopped() {
    let (slow, large) = ("ran for too long", "MiB of memory");
    for (program, wanted) in [
        ("while true do end", slow),
        ("while true do wait(0) end", slow),
        ("while true do pcall(function() while true do end end) end", slow),
        ("local function again() spawn(again) end again()", slow),
        ("while true do play('click') wait(1e-9) end", slow),
        ("string.find(('a'):rep(5000), ('a*'):rep(30) .. 'b')", slow),
        ("table.move({}, 1, 1 << 50, 2)", slow),
        ("local all = {} while true do all[#all + 1] = ('x'):rep(100000) .. #all end", large),
        ("local text = 'x' while true do text = text .. text end", large),
        ("local text = ('x'):rep(1 << 40)", large),
        ("while true do spawn(function() wait(9) end) end", "tasks"),
        ("local function deep() return 1 + deep() end deep()", "line 1"),
    ] {
        let studio = studio(program);
        let mut live = live(&studio, "hum oscillator; hum > out");
        assert!(peak(&live.seconds(0.1)) > 0.01, "{program}");
        let words = said(&mut live);
        assert!(words.contains(wanted), "{program}: {words}");
    }
}

#[test]
fn nothing_in_the_sandbox_reaches_the_system() {
    let names = "io os require package load loadfile dofile debug collectgarbage coroutine";
    let studio = studio(&format!(
        "for name in ('{names}'):gmatch('%a+') do assert(_G[name] == nil, name) end
         assert(string.dump == nil and ('').dump == nil and getmetatable('') == nil)
         play('click')"
    ));
    let mut live = live(&studio, "");
    assert_eq!((clicks(&live.seconds(0.1)), said(&mut live)), (vec![0], String::new()));
    studio.add_text("score.lua", "\u{1b}Lua");
    assert!(said(&mut self::live(&studio, "")).contains("binary"));
}

#[test]
fn a_track_script_chooses_and_changes_partials() {
    let studio = studio(
        "function partial(p)
             if p.frequency > 1000 then return false end
             p.frequency, p.level = p.frequency * 1.25, p.level - 6
             for _, point in ipairs(p.points) do point.amplitude = point.amplitude / 2 end
         end",
    );
    let head = "par-text-partials-format\npoint-type time frequency amplitude\npartials-count 2\npartials-data";
    studio.add_text("two.txt", &format!("{head}\n0 2 0 1\n0 400 0.4 1 400 0.4\n1 2 0 1\n0 2000 0.1 1 2000 0.1\n"));
    let text = "two import file=two.txt; sift track_script file=score.lua; two > sift";
    for (port, hz, amplitude) in [("tracks", 500.0, 0.1), ("rest", 2000.0, 0.1)] {
        let sound = studio.mono(&format!("{text}; sift.{port} > out"), 0.9);
        assert_near(frequency(&sound[4800..]), hz, 0.2);
        assert_near(peak(&sound[4800..]), amplitude, 0.001);
    }
    studio.add_text("score.lua", "function partial(p)\nwhile true do end\nend");
    let words = said(&mut studio.play(patch(&format!("{text}; out output; sift > out"))));
    assert!(words.contains("line 2: it ran for too long"), "{words}");
}

#[test]
fn every_program_in_the_manual_runs_without_a_problem() {
    let manual = include_str!("../../docs/scripting.md");
    let programs: Vec<_> = manual.split("```lua").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(programs.len() >= 3);
    for program in programs {
        let studio = studio(program);
        let text = match program.contains("function partial") {
            true => {
                "a loader file=tone.wav; p sinusoidal_analyzer; t tracker; s track_script file=score.lua; a > p; p > t; t > s"
            }
            false => "bell loader file=tone.wav; hall reverb; s script file=score.lua; bell > s; s > hall; hall > out",
        };
        let options = RenderOptions { seconds: Some(2.0), ..Default::default() };
        let (_, report) = studio.render_with(&format!("out output; s > out; {text}"), &options);
        assert_eq!(report.warnings, [], "{program}");
    }
}

#[test]
fn a_script_may_wait_for_ever() {
    let studio = studio("play('click') wait(math.huge) play('click')");
    assert_eq!(clicks(&studio.mono(&format!("{SCORE}; score > out"), 1.0)), [0]);
}

#[test]
fn a_long_score_is_followed_to_its_end_and_an_endless_one_is_named() {
    let text = format!("{SCORE}; score > out");
    let sound = studio("for _ = 1, 40000 do play('click') wait(0.0005) end").mono(&text, None);
    assert_eq!(clicks(&sound).len(), 40_000);

    let (studio, patch) = (studio("while true do wait(1) end"), patch(&format!("out output; {text}")).into());
    let (options, progress) = (RenderOptions::default(), Default::default());
    let refusal = arras_render::render_to_clip(arras_nodes::library(), patch, studio.folder(), &options, &progress);
    assert!(refusal.unwrap_err().to_string().contains("the script \"score\" was still going"));
}

#[test]
fn ordinary_patterns_run() {
    let studio = studio(
        r#"local lines = ("0.250 1.500 -20.0 0.25\n"):rep(2000)
           for line in lines:gmatch("[^\n]+") do gain = select(3, line:match("^(%S+)%s+(%S+)%s+(%S+)%s+(%S+)$")) end
           play('click', {gain = tonumber((gain:gsub("^%s*(.-)%s*$", "%1")))})"#,
    );
    let mut live = live(&studio, "");
    assert_near(peak(&live.seconds(0.1)), 0.1, 1e-6);
    assert_eq!(said(&mut live), "");
}

#[test]
fn sorting_is_stable_and_tables_as_keys_have_one_order() {
    let studio = studio(
        "local notes, voices, last = {}, {}, 0
         for i = 1, 1000 do notes[i] = {key = math.min(i, 1001 - i), index = i} end
         table.sort(notes, function(a, b) return a.key < b.key end)
         for i = 1, 1000, 2 do assert(notes[i].index == (i + 1) // 2 and notes[i + 1].index > 500) end
         for i = 299, 100, -1 do voices[{index = i}] = true end
         for voice in pairs(voices) do assert(voice.index > last) last = voice.index end
         assert(next(voices).index == 100)
         play('click')",
    );
    let mut live = live(&studio, "");
    assert_eq!((clicks(&live.seconds(0.1)), said(&mut live)), (vec![0], String::new()));
}
