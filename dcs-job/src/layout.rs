//! Which agent holds which input, and the hosted agents' records.

use std::path::PathBuf;

use dcs_core::{Phrase, Setting, phrase};
use dcs_graph::{Graph, Spec};
use dcs_io::data::Records;

use crate::settings::name_of;
use crate::stages::{Context, Names};
use crate::{Dealing, Error, Input, Job, Network, Split};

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
    /// Each agent's name and rows, if a column's values deal the single input.
    shares: Vec<(String, Records)>,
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
        let (mut preread, shares) = (None, shares(inputs, dealing, context)?);
        let size = match (&mut inputs[..], agents) {
            _ if !shares.is_empty() => Some(shares.len()),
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
        let mut layout = Self { network, inputs: std::mem::take(inputs), split, preread, shares };
        context.names = layout.pair(is_picked, dealing)?;
        Ok(layout)
    }

    /// Puts the inputs in the order of their agents.
    fn pair(&mut self, is_picked: bool, dealing: &Dealing) -> Result<Names, Error> {
        let pairing = if let Some(column) = &dealing.split_by {
            let file = self.inputs[0].name().display().to_string();
            format!("{file} is split by {column:?}; {}", self.pair_shares()?)
        } else if let [input] = &self.inputs[..] {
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
            agents: match self.shares.is_empty() {
                true => self.network.agent_names(&files),
                false => self.shares.iter().map(|(name, _)| name.clone()).collect(),
            },
            inputs: files.iter().map(|file| file.display().to_string()).collect(),
            network: phrase![self.network.label(), picked, "; ", pairing],
        })
    }

    /// Puts the shares in the order of their agents, as files with their names would be.
    fn pair_shares(&mut self) -> Result<String, Error> {
        let as_file = |(name, _): &(String, _)| name.replace(['/', '\\'], " ").into();
        let pairing = self.network.pair(&self.shares.iter().map(as_file).collect::<Vec<_>>())?;
        let mut given: Vec<_> = self.shares.drain(..).map(Some).collect();
        self.shares = pairing.places.iter().filter_map(|&place| given[place].take()).collect();
        Ok(pairing.to_string().replacen("files", "its values", 1))
    }

    fn files(&self) -> Vec<PathBuf> {
        self.inputs.iter().map(|input| input.name().to_owned()).collect()
    }

    pub fn graph(&self) -> &Graph {
        self.network.graph()
    }

    /// The records of the `hosted` agents. No other agent's own file is opened.
    pub fn read(&mut self, hosted: &[usize], context: &Context) -> Result<Vec<Records>, Error> {
        if !self.shares.is_empty() {
            let mut shares: Vec<_> = self.shares.drain(..).map(|(_, rows)| Some(rows)).collect();
            return Ok(hosted.iter().filter_map(|&agent| shares[agent].take()).collect());
        }
        let [input] = &mut self.inputs[..] else {
            let own =
                self.inputs.iter_mut().zip(0..).filter(|(_, i)| hosted.binary_search(i).is_ok());
            return context.read_all(own.map(|(input, _)| input).collect());
        };
        let records = self.preread.take().map_or_else(|| context.read(input), Ok)?;
        let (split, recipe) = (self.split.seeded(context.settings.seed), context.recipe()?);
        Ok(records.deal(split, self.graph().nodes(), hosted, &recipe)?)
    }
}

/// The rows of each value of the column that `dealing` splits by, if there is one.
fn shares(
    inputs: &mut [Input],
    dealing: &Dealing,
    context: &mut Context,
) -> Result<Vec<(String, Records)>, Error> {
    let [split, split_by] = ["split", "split-by"].map(Setting::named);
    context.split_by.clone_from(&dealing.split_by);
    match (inputs, &dealing.split_by) {
        (_, None) | ([], _) => Ok(Vec::new()),
        (_, Some(_)) if dealing.split.is_some() => {
            let cause = phrase![split, " and ", split_by, " are two ways to deal a file"];
            Err(Error::input(cause).with_help("keep one of them"))
        }
        ([input], Some(_)) => Ok(context.read(input)?.split_by(&context.recipe()?)?),
        (several, Some(_)) => {
            let cause =
                phrase![split_by, format!(" deals one file, but there are {}", several.len())];
            Err(Error::input(cause).with_help("leave it out, so that each file is one agent's"))
        }
    }
}
