//! Plans as text, for `--emit ir` and for tests.

use super::node::{Id, Node, Place, Slot};
use super::tree::{Action, End, Key, Leaf, Next, Print, Step, Tree};
use super::{Label, Plan};
use std::fmt::{self, Display, Formatter};

impl Display for Id {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Place::High => f.write_str("high"),
            Place::Low => f.write_str("low"),
            Place::Tape(offset) => write!(f, "tape{offset:+}"),
            Place::Variable(index) => write!(f, "variable{index}"),
        }
    }
}

impl Display for Slot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]", self.place, self.depth)
    }
}

impl Display for Key {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "@{}{}", self.pc, if self.is_flipped { "'" } else { "" })
    }
}

impl Display for Node {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Node::Constant(value) => write!(f, "{value}"),
            Node::Load(slot) => write!(f, "{slot}"),
            Node::Sum(sum) => {
                sum.terms.iter().try_for_each(|(id, factor)| write!(f, "{factor}*{id} + "))?;
                write!(f, "{}", sum.constant)
            }
            Node::Monad(operator, a) => write!(f, "{operator:?} {a}"),
            Node::Dyad(operator, a, b) => write!(f, "{operator:?} {a} {b}"),
            Node::Select(bit, a, b) => write!(f, "Select {bit} {a} {b}"),
            Node::Height(_) | Node::Varying(_) => write!(f, "{self:?}"),
        }
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let registers: Vec<String> = self.registers.iter().map(Slot::to_string).collect();
        let ring = if self.is_ring { " ring" } else { "" };
        writeln!(f, "{}({}){ring}:", self.key, registers.join(", "))?;
        write_tree(f, &self.tree, "    ")
    }
}

impl Display for Plan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.labels.iter().try_for_each(|label| label.fmt(f))
    }
}

fn write_tree(f: &mut Formatter<'_>, tree: &Tree, indent: &str) -> fmt::Result {
    tree.needs.iter().try_for_each(|need| writeln!(f, "{indent}need {need:?}"))?;
    for step in &tree.steps {
        match step {
            Step::Compute { id, node, .. } => writeln!(f, "{indent}{id} = {node}"),
            Step::Multiply { id, factors: [a, b] } => {
                writeln!(f, "{indent}{id} = checked Multiply {a} {b}")
            }
            Step::Check { id, wanted, .. } => writeln!(f, "{indent}check {id} in {wanted}"),
        }?;
    }
    match &tree.end {
        End::Fork(bit, sides) => {
            let deeper = format!("{indent}    ");
            writeln!(f, "{indent}if {bit}")?;
            write_tree(f, &sides[0], &deeper)?;
            writeln!(f, "{indent}else")?;
            write_tree(f, &sides[1], &deeper)
        }
        End::Leaf(leaf) => {
            leaf_lines(leaf).iter().try_for_each(|line| writeln!(f, "{indent}{line}"))
        }
        End::GiveUp => writeln!(f, "{indent}give up"),
    }
}

fn leaf_lines(leaf: &Leaf) -> Vec<String> {
    let mut lines = Vec::from_iter(leaf.fuel.map(|steps| format!("count {steps} steps")));
    lines.extend(leaf.growth.iter().map(|(place, growth)| format!("grow {place} by {growth}")));
    lines.extend(leaf.stores.iter().map(|store| format!("{} := {}", store.slot, store.value)));
    lines.extend((leaf.head != 0).then(|| format!("move by {}", leaf.head)));
    lines.extend(leaf.flip.map(|_| "flip".into()));
    lines.extend(leaf.prints.iter().map(|print| match print {
        Print::Text(text) => format!("print \"{}\"", text.escape_ascii()),
        Print::Byte(id) => format!("print byte {id}"),
        Print::Number(id) => format!("print number {id}"),
    }));
    lines.extend(leaf.action.map(|action| match action {
        Action::Exchange(a, b) => format!("exchange tape{a:+} and tape{b:+}"),
        Action::ExchangeKeyed(key) => format!("exchange with key {key}"),
        Action::Toggle(key) => format!("toggle {key}"),
        Action::Call { op, .. } => format!("call {op:?}"),
    }));
    match &leaf.next {
        Next::Nowhere => {}
        Next::Jump(target) => lines.push(format!("jump {target}")),
        Next::Branch(bit, [yes, no]) => lines.push(format!("branch {bit} {yes} {no}")),
        Next::Switch(value, cases, other) => {
            let cases: String =
                cases.iter().map(|(key, target)| format!(" {key}: {target},")).collect();
            lines.push(format!("switch {value}{cases} else {other}"));
        }
    }
    lines
}
