//! `dcs graph`.

use std::path::PathBuf;

use dcs_job::Network;
use serde::Serialize;

use crate::draw::{self, significant};
use crate::failure::{Exit, Failure};
use crate::paths::Claims;
use crate::terminal;

/// Describe a network, or draw it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dcs graph torus:4x4 --svg torus.svg")]
pub struct Args {
    /// ring:N, path:N, star:N, complete:N, tree:N, grid:RxC, torus:RxC, hypercube:DIMENSION,
    /// regular:N:DEGREE, erdos-renyi:N:P, geometric:N:RADIUS, or a file (edge list, GML, GraphML,
    /// Matrix Market)
    spec: String,
    /// Seed of the random generators
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Draw the network in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Facts {
    nodes: usize,
    edges: usize,
    /// `None` if the search ran into its work limit.
    diameter: Option<usize>,
    laplacian_norm: f64,
    algebraic_connectivity: f64,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut claims = Claims::reading([&args.spec]);
    let picture = args.svg.as_ref().map(|path| claims.output("--svg", path)).transpose()?;
    let network = Network::resolve(&args.spec, None, args.seed)?;
    network.notes().for_each(terminal::note);
    let graph = network.graph();
    if let Some(picture) = picture {
        let names = (0..graph.nodes()).map(|node| network.name(node).into_owned());
        let marks: Vec<_> = names.map(draw::Mark::plain).collect();
        let svg = draw::network(graph, &marks, network.label());
        picture.write(|file| file.write_all(svg.as_bytes()))?;
    }
    let (least, most) = graph.diameter_bounds().into_inner();
    if least < most {
        terminal::note(format!("the diameter is {least} to {most}; settling it would take long"));
    }
    let facts = Facts {
        nodes: graph.nodes(),
        edges: graph.edge_count(),
        diameter: (least == most).then_some(least),
        laplacian_norm: graph.laplacian_norm(),
        algebraic_connectivity: graph.algebraic_connectivity(),
    };
    match args.json {
        true => terminal::print_json(&facts)?,
        false => terminal::print(explain(&network, &facts))?,
    }
    Ok(Exit::Success)
}

fn explain(network: &Network, facts: &Facts) -> String {
    let graph = network.graph();
    let degrees = || (0..facts.nodes).map(|node| graph.degree(node));
    let degrees = match (degrees().min().unwrap_or(0), degrees().max().unwrap_or(0)) {
        (least, most) if least == most => format!("links; each agent has {least}"),
        (least, most) => format!("links; each agent has {least} to {most}"),
    };
    let (norm, connectivity) = (facts.laplacian_norm, facts.algebraic_connectivity);
    let diameter = facts.diameter.map_or("unknown".into(), |diameter| diameter.to_string());
    let rows = [
        ("nodes", facts.nodes.to_string(), "agents"),
        ("edges", facts.edges.to_string(), &degrees),
        ("diameter", diameter, "rounds for news to cross the network"),
        ("Laplacian norm", significant(norm, 6), "‖L‖, from above; it sets the step sizes"),
        ("algebraic connectivity", significant(connectivity, 6), "λ₂; near 0 at a bottleneck"),
    ];
    let width = rows.iter().map(|row| row.1.len()).max().unwrap_or(0);
    let mut text = network.label().to_owned();
    for (name, value, meaning) in rows {
        text += &format!("\n  {name:<22}  {value:<width$}  {meaning}");
    }
    if facts.nodes > 1 {
        text += &format!(
            "\nRounds grow with √(‖L‖/λ₂), which is {} here and 1 on a complete network.",
            significant((norm / connectivity).sqrt(), 3)
        );
    }
    text
}
