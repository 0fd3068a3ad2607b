//! Write sets as regular expressions over access paths. The outside edges from a parameter form an automaton,
//! which is made deterministic and minimal, so that `head(.next.next*)?.data` comes out as `head.next*.data`.

use std::collections::{BTreeMap, BTreeSet};

use super::prepare::first_link;
use crate::analysis::escape::{Effect, Field, Graph, NodeData, NodeId};
use crate::world::World;

/// Past these, the expression only lists the fields that a path may use.
const MOST_STATES: usize = 64;
const MOST_MINIMAL_STATES: usize = 8;
const LONGEST_TEXT: usize = 160;
const MOST_GLOBAL_FIELDS: usize = 6;

fn label(world: &World, field: Field) -> String {
    match field {
        Field::Named(field) if first_link(world, field).is_some() => "<link>".to_owned(),
        Field::Named(field) => world[field].name.to_string(),
        Field::Elements => "[*]".to_owned(),
        Field::Any | Field::As(_) | Field::AsUnlikely | Field::Call(_) => "*".to_owned(),
    }
}

fn written(data: &NodeData) -> impl Iterator<Item = Field> {
    data.effects.iter().filter_map(|&(effect, _)| if let Effect::Write(field) = effect { Some(field) } else { None })
}

/// Static fields, and fields of the objects that the whole program can reach.
pub fn global_writes(world: &World, graph: &Graph) -> Vec<String> {
    let name = |field| match field {
        Field::Named(field) if world[field].is_static() => world.field_name(field),
        _ => format!("<global>.{}", label(world, field)).replace(".[", "["),
    };
    let names: BTreeSet<String> = written(&graph.nodes[NodeId::GLOBAL]).map(name).collect();
    let (mut fields, statics): (Vec<_>, Vec<_>) = names.into_iter().partition(|name| name.starts_with('<'));
    if fields.len() > MOST_GLOBAL_FIELDS {
        fields = vec!["<global>.**".to_owned()];
    }
    [statics, fields].concat()
}

/// One expression for each field that is written.
pub fn writes_below(world: &World, graph: &Graph, root: NodeId, name: &str) -> Vec<String> {
    let (states, automaton) = determinize(world, graph, root);
    let mut accepting: BTreeMap<String, BTreeSet<usize>> = BTreeMap::new();
    for (state, nodes) in states.iter().enumerate() {
        for field in nodes.iter().flat_map(|&node| written(&graph.nodes[node])) {
            accepting.entry(label(world, field)).or_default().insert(state);
        }
    }
    let expression = |(field, states): (String, BTreeSet<usize>)| {
        let path = Path::Sequence(vec![Path::Step(name.to_owned()), automaton.paths_to(&states), Path::Step(field)]);
        path.to_string().replace(".[*]", "[*]")
    };
    accepting.into_iter().map(expression).collect()
}

/// State zero is the start.
struct Automaton(Vec<BTreeMap<String, usize>>);

fn determinize(world: &World, graph: &Graph, root: NodeId) -> (Vec<BTreeSet<NodeId>>, Automaton) {
    let closure = |mut waiting: Vec<NodeId>, follows: &dyn Fn(Field) -> bool| {
        let mut nodes = BTreeSet::new();
        while let Some(node) = waiting.pop() {
            let edges = graph.nodes[node].outside_edges.iter().filter(|edge| follows(edge.field));
            if nodes.insert(node) {
                waiting.extend(edges.map(|edge| edge.target));
            }
        }
        nodes
    };
    // An `As` edge leads to the same object.
    let is_silent = |field| matches!(field, Field::As(_));
    let (mut states, mut moves) = (vec![closure(vec![root], &is_silent)], Vec::new());
    while let Some(state) = states.get(moves.len()) {
        let mut targets: BTreeMap<String, Vec<NodeId>> = BTreeMap::new();
        for edge in state.iter().flat_map(|&node| &graph.nodes[node].outside_edges).filter(|it| !is_silent(it.field)) {
            targets.entry(label(world, edge.field)).or_default().push(edge.target);
        }
        let number = |(label, nodes): (String, Vec<NodeId>)| {
            // With too many states, the rest of the graph becomes one.
            let nodes =
                if states.len() < MOST_STATES { closure(nodes, &is_silent) } else { closure(vec![root], &|_| true) };
            let known = states.iter().position(|state| *state == nodes);
            states.extend(known.is_none().then_some(nodes));
            (label, known.unwrap_or(states.len() - 1))
        };
        moves.push(targets.into_iter().map(number).collect());
    }
    (states, Automaton(moves))
}

impl Automaton {
    fn paths_to(&self, accepting: &BTreeSet<usize>) -> Path {
        let mut useful = accepting.clone();
        while let Some(more) =
            (0..self.0.len()).find(|it| !useful.contains(it) && self.0[*it].values().any(|to| useful.contains(to)))
        {
            useful.insert(more);
        }
        let moves = |state: usize| self.0[state].iter().filter(|(_, to)| useful.contains(to));
        // States fall into ever finer classes until those of one class behave alike.
        let mut class: BTreeMap<usize, usize> =
            useful.iter().map(|&it| (it, usize::from(accepting.contains(&it)))).collect();
        for _ in &useful {
            let behaviour =
                |state| (class[&state], moves(state).map(|(label, to)| (label, class[to])).collect::<Vec<_>>());
            let behaviours: Vec<_> = useful.iter().map(|&state| behaviour(state)).collect();
            let first_alike = |own| behaviours.iter().position(|other| other == own).unwrap_or_default();
            let finer = useful.iter().copied().zip(behaviours.iter().map(first_alike)).collect();
            if std::mem::replace(&mut class, finer) == class {
                break;
            }
        }

        let (start, end) = (usize::MAX - 1, usize::MAX);
        let mut edges = Edges::default();
        edges.add(start, class[&0], Path::EMPTY);
        for &state in &useful {
            moves(state).for_each(|(label, to)| edges.add(class[&state], class[to], Path::Step(label.clone())));
            if accepting.contains(&state) {
                edges.add(class[&state], end, Path::EMPTY);
            }
        }
        let inner: BTreeSet<usize> = class.into_values().collect();
        let exact = (inner.len() <= MOST_MINIMAL_STATES).then(|| {
            inner.into_iter().rev().for_each(|state| edges.eliminate(state));
            edges.0.remove(&(start, end))
        });
        exact.flatten().filter(|path| path.to_string().len() <= LONGEST_TEXT).unwrap_or_else(|| {
            let labels = useful.iter().flat_map(|&state| moves(state)).map(|(label, _)| Path::Step(label.clone()));
            Path::Repeat(Box::new(Path::Choice(labels.collect())))
        })
    }
}

#[derive(Default)]
struct Edges(BTreeMap<(usize, usize), Path>);

impl Edges {
    fn add(&mut self, from: usize, to: usize, path: Path) {
        let options = |path| if let Path::Choice(options) = path { options } else { BTreeSet::from([path]) };
        let mut all = options(path);
        all.extend(self.0.remove(&(from, to)).into_iter().flat_map(options));
        let path = if all.len() == 1 { all.pop_first().unwrap_or(Path::EMPTY) } else { Path::Choice(all) };
        self.0.insert((from, to), path);
    }

    fn eliminate(&mut self, state: usize) {
        let repeat = self.0.remove(&(state, state)).map_or(Path::EMPTY, |path| Path::Repeat(Box::new(path)));
        let entering: Vec<_> = self.0.extract_if(.., |&(_, to), _| to == state).collect();
        let leaving: Vec<_> = self.0.extract_if(.., |&(from, _), _| from == state).collect();
        for ((from, _), before) in &entering {
            for ((_, to), after) in &leaving {
                let parts = [before, &repeat, after].into_iter().flat_map(Path::parts).collect();
                self.add(*from, *to, Path::Sequence(parts));
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Path {
    Step(String),
    Sequence(Vec<Path>),
    Choice(BTreeSet<Path>),
    Repeat(Box<Path>),
}

impl Path {
    const EMPTY: Path = Path::Sequence(Vec::new());

    fn parts(&self) -> Vec<Path> {
        if let Path::Sequence(parts) = self { parts.iter().flat_map(Path::parts).collect() } else { vec![self.clone()] }
    }

    /// As one unit that a suffix applies to.
    fn grouped(&self) -> String {
        match &self.parts()[..] {
            [Path::Step(step)] => step.clone(),
            [Path::Choice(options)] if !options.contains(&Path::EMPTY) => self.to_string(),
            _ => format!("({self})"),
        }
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let join = |paths: &[Path], between| paths.iter().map(Path::to_string).collect::<Vec<_>>().join(between);
        match self {
            Path::Step(step) => write!(out, "{step}"),
            Path::Sequence(_) => write!(out, "{}", join(&self.parts(), ".")),
            Path::Repeat(path) => write!(out, "{}*", path.grouped()),
            Path::Choice(options) => {
                let filled: Vec<Path> = options.iter().filter(|&option| *option != Path::EMPTY).cloned().collect();
                let optional = if filled.len() < options.len() { "?" } else { "" };
                match &filled[..] {
                    [only] => write!(out, "{}{optional}", only.grouped()),
                    _ => write!(out, "({}){optional}", join(&filled, "|")),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paths(moves: &[&[(&str, usize)]], accepting: &[usize]) -> String {
        let moves = moves.iter().map(|state| state.iter().map(|&(label, to)| (label.to_owned(), to)).collect());
        Automaton(moves.collect()).paths_to(&accepting.iter().copied().collect()).to_string()
    }

    #[test]
    fn alike_states_merge_and_dead_ends_go() {
        let cells: &[(&str, usize)] = &[("next", 2), ("data", 3), ("other", 4)];
        assert_eq!(paths(&[&[("head", 1)], cells, cells, &[], &[]], &[3]), "head.next*.data");
        let children: &[(&str, usize)] = &[("left", 1), ("right", 2)];
        assert_eq!(paths(&[children, children, children], &[0, 1, 2]), "(left|right)*");
        assert_eq!(paths(&[&[("a", 1)], &[("b", 2)], &[]], &[0, 2]), "(a.b)?");
    }
}
