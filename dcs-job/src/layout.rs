//! Which agent holds which input, and the hosted agents' records.

use std::path::PathBuf;

use dcs_core::{Phrase, Setting, phrase};
use dcs_graph::{Graph, Spec};
use dcs_io::data::Records;

use crate::settings::name_of;
use crate::stages::{Context, Names};
use crate::{Error, Input, Job, Network, Split};

/// The agents that one input is dealt to when nothing else gives their number.
pub(crate) const DEFAULT_AGENTS: usize = 4;

/// A network, with an input for each agent or one input to deal.
pub(crate) struct Layout {
    pub network: Network,
    /// Agent `i` reads `inputs[i]`. A single input is dealt to all agents.
    inputs: Vec<Input>,
    split: Split,
    /// The single input, if it had to be read to choose the network.
    preread: Option<Records>,
}

impl Layout {
    /// Takes the job's inputs, pairs them with the nodes of its network, and names the agents.
    /// With one input, a network that has no size gets `agents` nodes, or else a few.
    pub fn new(job: &mut Job, agents: Option<usize>) -> Result<Self, Error> {
        let Job { inputs, dealing, network, context } = job;
        if inputs.len() > 1 && dealing.split.is_some() {
            let split = Setting::named("split");
            context.note(phrase![split, " has no effect on several files; each is one agent's"]);
        }
        let text = dealing.graph.as_deref().unwrap_or("ring");
        let has_size = network.is_some() || !text.parse().is_ok_and(|s: Spec| s.nodes().is_none());
        let mut preread = None;
        let size = match (&mut inputs[..], agents) {
            ([], _) => return Err(Error::input("the job has no input").with_help("give it rows")),
            (all @ [_, _, ..], _) => Some(all.len()),
            _ if has_size => None,
            ([input], None) => {
                Some(preread.insert(context.read(input)?).rows().min(DEFAULT_AGENTS))
            }
            _ => agents,
        };
        let is_picked = network.is_none() && (dealing.graph.is_none() || preread.is_some());
        let network = match network.take() {
            Some(given) => Network::given(given, size)?,
            None => Network::resolve(text, size, context.settings.seed)?,
        };
        network.notes().for_each(|note| context.note(note));

        let split = dealing.split.unwrap_or_default();
        let mut layout = Self { network, inputs: std::mem::take(inputs), split, preread };
        context.names = layout.pair(is_picked)?;
        Ok(layout)
    }

    /// Puts the inputs in the order of their agents.
    fn pair(&mut self, is_picked: bool) -> Result<Names, Error> {
        let pairing = if let [input] = &self.inputs[..] {
            format!("{} is dealt to its agents, {}", input.name().display(), name_of(self.split))
        } else {
            let pairing = self.network.pair(&self.files())?;
            let mut given: Vec<_> = self.inputs.drain(..).map(Some).collect();
            self.inputs = pairing.places.iter().filter_map(|&place| given[place].take()).collect();
            pairing.to_string()
        };
        let picked = match is_picked {
            true => phrase![" (picked; see ", Setting::named("graph"), ")"],
            false => Phrase::default(),
        };
        let files = self.files();
        Ok(Names {
            agents: self.network.agent_names(&files),
            inputs: files.iter().map(|file| file.display().to_string()).collect(),
            network: phrase![self.network.label(), picked, "; ", pairing],
        })
    }

    fn files(&self) -> Vec<PathBuf> {
        self.inputs.iter().map(|input| input.name().to_owned()).collect()
    }

    pub fn graph(&self) -> &Graph {
        self.network.graph()
    }

    /// The records of the `hosted` agents. No other agent's own file is opened.
    pub fn read(&mut self, hosted: &[usize], context: &Context) -> Result<Vec<Records>, Error> {
        let [input] = &mut self.inputs[..] else {
            return hosted.iter().map(|&agent| context.read(&mut self.inputs[agent])).collect();
        };
        let records = self.preread.take().map_or_else(|| context.read(input), Ok)?;
        let (split, recipe) = (self.split.seeded(context.settings.seed), context.recipe()?);
        Ok(records.deal(split, self.graph().nodes(), hosted, &recipe)?)
    }
}
