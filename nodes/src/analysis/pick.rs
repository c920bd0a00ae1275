//! Chooses some of a recording's events.

use arras_core::material::Events;
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Unit, choice};
use arras_partials::picking::{Criteria, Order, Picking, Timing, pick};

use crate::{LATEST, ports};

const MAX_EVENTS: f64 = 100_000.0;

const ORDER: Choice<Order> = choice!("order", ["earliest" => Order::Earliest, "latest" => Order::Latest, "loudest" => Order::Loudest, "quietest" => Order::Quietest, "longest" => Order::Longest, "shortest" => Order::Shortest])
    .main()
    .help("Which event is counted first.");
const INDEX: Param = Param::log("index", 1.0..=MAX_EVENTS, 1.0)
    .whole()
    .main()
    .help("The first event to pick, counting from 1 among those within the limits of time, length and level.");
const COUNT: Param = Param::log("count", 1.0..=MAX_EVENTS, 1.0)
    .whole()
    .optional("all")
    .main()
    .help("How many events to pick, from that one on.");
const START: Param = Param::skewed("start", 0.0..=LATEST, 0.0, 1.0)
    .unit(Unit::Seconds)
    .help("Events that begin before this are passed over.");
const END: Param = Param::skewed("end", 0.0..=LATEST, 10.0, 1.0)
    .unit(Unit::Seconds)
    .optional("the end")
    .help("Events that begin after this are passed over.");
const MIN_LENGTH: Param =
    Param::skewed("min_length", 0.0..=LATEST, 0.0, 0.05).unit(Unit::Seconds).help("Shorter events are passed over.");
const MAX_LENGTH: Param = Param::skewed("max_length", 0.0..=LATEST, 1.0, 0.05)
    .unit(Unit::Seconds)
    .optional("any")
    .help("Longer events are passed over.");
const THRESHOLD: Param = Param::linear("threshold", -140.0..=0.0, -20.0)
    .unit(Unit::Decibels)
    .optional("any")
    .help("Events quieter than this, measured from the loudest, are passed over.");
const TIMING: Choice<Timing> =
    choice!("timing", ["at_once" => Timing::AtOnce, "original" => Timing::Original, "in_turn" => Timing::InTurn]).help(
        "When the picked events sound: moved up so that the earliest starts at once; at their times in the recording; \
     or one after another, as they were counted.",
    );

const REST: MaterialPort<Events> = MaterialPort::new("rest");

pub static PICK: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "pick",
        family: super::FAMILY,
        help: "Chooses among events, such as the third, the five loudest, or all that are short. \"rest\" is the \
               others, at their own times.",
        inputs: &[ports::EVENTS.port],
        outputs: &[ports::EVENTS.port, REST.port],
        params: &[ORDER.param, INDEX, COUNT, START, END, MIN_LENGTH, MAX_LENGTH, THRESHOLD, TIMING.param],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(choose),
};

fn choose(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let events = job.input(&ports::EVENTS)?;
    let params = job.params;
    let choice = Criteria {
        times: params.number(&START)..=params.optional(&END).unwrap_or(f64::INFINITY),
        lengths: params.number(&MIN_LENGTH)..=params.optional(&MAX_LENGTH).unwrap_or(f64::INFINITY),
        threshold_db: params.optional(&THRESHOLD),
        order: params.choice(&ORDER),
        skip: params.whole(&INDEX) - 1,
        count: params.optional(&COUNT).map_or(usize::MAX, |count| count as usize),
        timing: params.choice(&TIMING),
    };
    let Picking { picked, rest, eligible } = pick(events, &choice, job.progress)?;
    if picked.events.is_empty() {
        let cause = if events.events.is_empty() {
            "it was given no events".into()
        } else if eligible > 0 {
            format!("\"index\" is past the last event; set it to {eligible} or less")
        } else if !events.events.iter().any(|event| choice.times.contains(&event.time)) {
            let (first, last) = (events.events[0].time, events.events[events.events.len() - 1].time);
            format!("no event begins between \"start\" and \"end\"; they begin from {first:.3} to {last:.3} s")
        } else {
            "no event is within its limits; loosen \"min_length\", \"max_length\" or \"threshold\"".into()
        };
        job.warn(format!("it picked nothing, because {cause}"));
    }
    Ok(Outputs::of(&ports::EVENTS, picked).and(&REST, rest))
}

#[cfg(test)]
mod tests {
    use arras_core::material::{Clip, Event, Events, Material, Piece};
    use arras_graph::Value;

    use super::*;

    /// Each event's time, frames at 1 kHz, and amplitude. The frames tell them apart.
    const EVENTS: [(f64, usize, f32); 4] = [(1.0, 250, 0.1), (2.0, 500, 0.8), (4.0, 100, 0.4), (7.0, 750, 0.02)];

    type Listing = Vec<(f64, usize)>;

    fn run(given: &[(f64, usize, f32)], settings: &[(&str, Value)]) -> ([Listing; 2], String) {
        let event = |&(time, frames, level): &(f64, usize, f32)| {
            let samples = [level, -level].into_iter().cycle().take(frames).collect();
            Event::new(time, Piece::Clip(Clip::mono(1000, samples).into()))
        };
        let inputs = [(0, Material::Events(Events { events: given.iter().map(event).collect() }.into()))];
        let (outputs, warnings) = crate::trial::made(&PICK, settings, &inputs);
        let [Material::Events(picked), Material::Events(rest)] = &outputs[..] else { panic!("it gives events") };
        let entry = |event: &Event| (event.time, (event.piece.seconds() * 1000.0).round() as usize);
        ([picked, rest].map(|events| events.events.iter().map(entry).collect()), warnings.concat())
    }

    fn picked(settings: &[(&str, Value)]) -> Vec<usize> {
        run(&EVENTS, settings).0[0].iter().map(|(_, frames)| *frames).collect()
    }

    #[test]
    fn the_third_event_sounds_at_once_and_the_rest_keep_their_times() {
        let (outputs, warning) = run(&EVENTS, &[("index", 3.0.into()), ("count", 1.0.into())]);
        assert_eq!(outputs, [vec![(0.0, 100)], vec![(1.0, 250), (2.0, 500), (7.0, 750)]]);
        assert_eq!(warning, "");
    }

    #[test]
    fn each_order_counts_from_its_own_end() {
        let firsts = [("earliest", 250), ("latest", 750), ("loudest", 500), ("quietest", 750), ("longest", 750)];
        for (order, frames) in firsts.into_iter().chain([("shortest", 100)]) {
            assert_eq!(picked(&[("order", order.into()), ("count", 1.0.into())]), [frames], "{order}");
        }
    }

    #[test]
    fn limits_apply_before_counting() {
        assert_eq!(picked(&[("start", 2.0.into()), ("end", 5.0.into())]), [500, 100]);
        assert_eq!(picked(&[("min_length", 0.2.into()), ("max_length", 0.6.into())]), [250, 500]);
        assert_eq!(picked(&[("threshold", (-7.0).into())]), [500, 100]);
        assert_eq!(picked(&[("threshold", (-5.0).into())]), [500]);
        assert_eq!(picked(&[("start", 1.5.into()), ("index", 2.0.into())]), [100, 750]);
    }

    #[test]
    fn each_timing_places_the_events() {
        let placed = |timing: &str| {
            let settings = [("order", "longest".into()), ("count", 2.0.into()), ("timing", timing.into())];
            run(&EVENTS, &settings).0[0].clone()
        };
        assert_eq!(placed("at_once"), [(0.0, 500), (5.0, 750)]);
        assert_eq!(placed("original"), [(2.0, 500), (7.0, 750)]);
        assert_eq!(placed("in_turn"), [(0.0, 750), (0.75, 500)]);
    }

    #[test]
    fn picking_nothing_is_a_warning_that_names_the_cause() {
        assert!(run(&[], &[]).1.contains("no events"));
        assert!(run(&EVENTS, &[("index", 5.0.into())]).1.contains("4 or less"));
        assert!(run(&EVENTS, &[("start", 8.0.into())]).1.contains("1.000 to 7.000 s"));
        assert!(run(&EVENTS, &[("min_length", 1.0.into())]).1.contains("\"min_length\""));
    }

    #[test]
    fn tiny_pieces_can_be_ranked_by_loudness() {
        let tiny = [(0.0, 0, 0.5), (1.0, 1, 0.5), (2.0, 100, 0.5)];
        assert_eq!(run(&tiny, &[("order", "loudest".into()), ("count", 1.0.into())]).0[0], [(0.0, 100)]);
    }
}
