//! Gives a patch's macros their places in the host's bank.

use arras_engine::HANDLES;
use arras_graph::{Param, Params, Patch, Role, flatten};

use crate::catalog;
use crate::state::Places;

#[derive(Clone, Debug, PartialEq)]
pub struct Macro {
    pub place: usize,
    /// The name of the macro's node in the flat patch.
    pub name: String,
    /// The macro's value in the patch.
    pub value: f32,
    pub is_switch: bool,
    pub param: &'static Param,
}

/// A macro keeps the place that its name has, so that an edit moves no automation to another. The rest take the free
/// places in order. Gives also how many found none.
pub fn find(patch: &Patch, before: &Places) -> (Vec<Macro>, usize) {
    let flat = flatten(patch, catalog()).patch;
    let nodes = flat.nodes().filter(|&(key, _)| flat.role(catalog(), key) == Role::Macro).filter_map(|(key, node)| {
        let spec = flat.spec(catalog(), key)?;
        let (params, param) = (Params::new(spec.params, &node.params), spec.param("value")?);
        let place = before.iter().position(|name| *name == node.name).unwrap_or(HANDLES);
        let (value, is_switch) = (params.number(param) as f32, params.switch(spec.param("switch")?));
        Some(Macro { place, name: node.name.clone(), value, is_switch, param })
    });
    let (mut placed, rest): (Vec<_>, Vec<_>) = nodes.partition(|it| it.place < HANDLES);
    let free: Vec<_> = (0..HANDLES).filter(|place| placed.iter().all(|it| it.place != *place)).collect();
    let left_out = rest.len().saturating_sub(free.len());
    placed.extend(rest.into_iter().zip(free).map(|(it, place)| Macro { place, ..it }));
    placed.sort_by_key(|it| it.place);
    (placed, left_out)
}

pub fn places(macros: &[Macro]) -> Places {
    let mut places = Places::default();
    macros.iter().for_each(|it| places[it.place].clone_from(&it.name));
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    fn patch(names: &[String]) -> Patch {
        let nodes: String = names.iter().map(|name| format!(r#""{name}": (kind: "macro"),"#)).collect();
        Patch::from_ron(&format!("(format: 1, nodes: {{{nodes}}}, wires: [])")).unwrap()
    }

    #[test]
    fn an_edit_leaves_each_macro_in_its_place() {
        let before = places(&find(&patch(&["a", "b", "c"].map(Into::into)), &Places::default()).0);
        let after = places(&find(&patch(&["new", "newer", "c", "a"].map(Into::into)), &before).0);
        assert_eq!(after[..5], ["a", "new", "c", "newer", ""]);
    }

    #[test]
    fn those_past_the_bank_are_counted() {
        let (macros, left_out) =
            find(&patch(&(0..19).map(|it| format!("m{it}")).collect::<Vec<_>>()), &Places::default());
        assert_eq!((macros.len(), left_out), (HANDLES, 3));
    }
}
