use iced::{Point, Vector, mouse};

use super::rig::Rig;

fn points(rig: &Rig) -> Option<Vec<(f64, f64)>> {
    rig.setting("warp", "position")?.points()
}

#[test]
fn points_are_added_dragged_typed_and_removed_each_in_one_step() {
    let mut rig = Rig::new(r#""warp": (kind: "time_warp")"#, "");
    rig.select("warp");
    // The name of the first number lies under the box, whose drawing is 228 by 100 pixels.
    let name = rig.place_of("time");
    let origin = Point::new(name.x + 42.0, name.center_y() - 38.0);
    let at = |x: f32, y: f32| origin + Vector::new(228.0 * x, -100.0 * y);
    let is_near = |rig: &Rig, wanted: (f64, f64)| matches!(points(rig).as_deref(), Some([(0.0, 0.0), (x, y), (1.0, 1.0)]) if (x - wanted.0).hypot(y - wanted.1) < 0.015);
    rig.drag(at(0.25, 0.5), at(0.5, 0.8));
    assert!(is_near(&rig, (0.5, 0.8)), "{:?}", points(&rig));

    rig.drag(at(0.0, 0.0), at(0.9, -0.5));
    let dragged = points(&rig).unwrap();
    assert_eq!(dragged[0], (dragged[1].0, 0.0), "it stops at its neighbour, and at the end of its range");
    rig.ctrl("z");

    rig.drag(at(0.5, 0.8), at(0.5, 0.8));
    let field = Point::new(name.x + 100.0, name.center_y());
    rig.drag(field, field);
    rig.enter("0.125");
    assert!(is_near(&rig, (0.125, 0.8)), "{:?}", points(&rig));

    for (x, y) in [(0.125, 0.8), (0.0, 0.0), (1.0, 1.0)] {
        rig.drag_with(mouse::Button::Right, at(x, y), at(x, y));
    }
    assert_eq!((points(&rig), rig.notice()), (Some(vec![(1.0, 1.0)]), "A curve keeps at least one point."));
    (0..4).for_each(|_| rig.ctrl("z"));
    assert_eq!(points(&rig), None);
}
