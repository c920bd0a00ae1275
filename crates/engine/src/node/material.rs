//! Nodes that work out an immutable value from others, away from the audio thread.

use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

pub use arras_core::failure::Failure;
pub use arras_core::material::Material;
use arras_core::material::{Clip, Curve, Events, Motion, Tracks};
use arras_core::peaks::Peaks;
use arras_core::progress::Progress;
use arras_core::regions::Regions;
use arras_graph::{NodeSpec, Params, Port, PortType};

/// Works out a node's outputs. The result is cached, so it must depend on the job alone.
pub type Make = fn(&mut Job<'_>) -> Result<Outputs, Failure>;

/// A type that a wire can carry.
pub trait MaterialType: Sized + 'static {
    const PORT_TYPE: PortType;
    fn wrap(value: Arc<Self>) -> Material;
    fn unwrap(material: &Material) -> Option<&Arc<Self>>;
}

macro_rules! material_types {
    ($($name:ident),*) => {
        $(impl MaterialType for $name {
            const PORT_TYPE: PortType = PortType::$name;

            fn wrap(value: Arc<Self>) -> Material {
                Material::$name(value)
            }

            fn unwrap(material: &Material) -> Option<&Arc<Self>> {
                if let Material::$name(value) = material { Some(value) } else { None }
            }
        })*

        pub fn material_type(material: &Material) -> PortType {
            match material {
                $(Material::$name(_) => PortType::$name),*
            }
        }
    };
}

material_types!(Clip, Peaks, Tracks, Events, Curve, Regions, Motion);

/// A port by its name and its type. The node lists [`port`](Self::port) in its declaration, and reads or writes
/// through this.
pub struct MaterialPort<T> {
    pub port: Port,
    carries: PhantomData<T>,
}

impl<T: MaterialType> MaterialPort<T> {
    pub const fn new(name: &'static str) -> Self {
        Self { port: Port::new(name, T::PORT_TYPE), carries: PhantomData }
    }
}

/// What a material node gives, by the names of its output ports.
#[derive(Clone, Debug, Default)]
pub struct Outputs(Vec<(&'static str, Material)>);

impl Outputs {
    pub fn of<T: MaterialType>(port: &MaterialPort<T>, value: impl Into<Arc<T>>) -> Self {
        Self::default().and(port, value)
    }

    /// For a node that learns its type from a file. Every one of its outputs carries this material.
    pub fn untyped(material: Material) -> Self {
        Self(vec![("", material)])
    }

    #[must_use]
    pub fn and<T: MaterialType>(mut self, port: &MaterialPort<T>, value: impl Into<Arc<T>>) -> Self {
        self.0.push((port.port.name, T::wrap(value.into())));
        self
    }

    /// One material for each output of a node. An output that was not named carries the first material.
    pub fn in_order(self, spec: &NodeSpec) -> Vec<Material> {
        let named = |port: &Port| self.0.iter().find(|(name, _)| *name == port.name).or(self.0.first());
        spec.outputs.iter().filter_map(named).map(|(_, material)| material.clone()).collect()
    }
}

/// All that a node works from. It runs only once every input that is not optional has a value.
#[derive(Debug)]
pub struct Job<'a> {
    pub spec: &'static NodeSpec,
    pub params: &'a Params,
    /// What the paths in `params` are relative to.
    pub folder: &'a Path,
    pub progress: &'a Progress,
    /// Each wire's value, with the index of its input, in the patch's order.
    pub inputs: &'a [(usize, Material)],
    /// The name and parameters of each of those wires.
    pub wires: &'a [(String, Params)],
    /// For the user, to be shown on the node.
    pub warnings: Vec<String>,
}

/// A wire into a job's node.
#[derive(Debug)]
pub struct Wired<'a, T> {
    /// Its place among the wires of all inputs.
    pub index: usize,
    pub name: &'a str,
    pub params: &'a Params,
    pub material: &'a Arc<T>,
}

impl<'a> Job<'a> {
    /// The material on an input that must be wired.
    pub fn input<T: MaterialType>(&self, port: &MaterialPort<T>) -> Result<&'a Arc<T>, Failure> {
        self.optional(port).ok_or_else(|| format!("nothing is wired to its input \"{}\"", port.port.name).into())
    }

    pub fn optional<T: MaterialType>(&self, port: &MaterialPort<T>) -> Option<&'a Arc<T>> {
        self.all(port).next()
    }

    /// The materials on an input that takes many wires.
    pub fn all<T: MaterialType>(&self, port: &MaterialPort<T>) -> impl Iterator<Item = &'a Arc<T>> + use<'a, T> {
        self.wired(port).map(|wire| wire.material)
    }

    /// The wires into an input. It panics if the node has not declared that input.
    pub fn wired<T: MaterialType>(&self, port: &MaterialPort<T>) -> impl Iterator<Item = Wired<'a, T>> + use<'a, T> {
        let input = self.spec.inputs.iter().position(|it| it.name == port.port.name).expect("the input is declared");
        let wires = self.inputs.iter().zip(self.wires).enumerate().filter(move |(_, ((port, _), _))| *port == input);
        wires.filter_map(|(index, ((_, material), (name, params)))| {
            Some(Wired { index, name, params, material: T::unwrap(material)? })
        })
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(message.into());
    }
}
