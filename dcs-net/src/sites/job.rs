//! The job file, which every site has a copy of.

mod privacy;
mod source;

use std::path::Path;

use dcs_graph::{Graph, Spec};
use dcs_io::data::Declaration;
use rustls::pki_types::CertificateDer;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use super::error::{Error, read_text};
use super::keys;
use privacy::{WrittenColumns, WrittenLibsvm};
use source::Source;

const MAX_BYTES: usize = 4 << 20;
const MAX_SITES: usize = 1000;

/// The sites of a job, the links between them, and the problem that they solve.
///
/// ```toml
/// version = 2
/// graph = "ring"                 # or edges = [["clinic-a", "clinic-b"], ...]
///
/// [problem]                      # any settings; sites that differ in one refuse each other
/// l2 = 0.01
///
/// [columns]                      # a column that is not listed is never read
/// age = "number"
/// outcome = ["healthy", "sick"]
///
/// [[site]]                       # in agent order
/// name = "clinic-a"
/// address = "a.example.org:7001" # leave it out for a site that only dials
/// certificate = "clinic-a.crt"   # relative to the job file
/// ```
///
/// Version 2 masks every sum unless it says `masked = false`. Version 1 has neither masks nor
/// `[columns]`.
#[derive(Debug, Clone)]
pub struct Job {
    source: Source,
    version: u32,
    is_masked: bool,
    declaration: Option<Declaration>,
    graph: Graph,
    pub(super) members: Vec<Member>,
    pub(super) settings: toml::Table,
}

#[derive(Debug, Clone)]
pub(super) struct Member {
    pub name: String,
    pub address: Option<String>,
    pub certificate: CertificateDer<'static>,
    pub has_data: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(rename = "version")]
    _version: i64,
    graph: Option<Spanned<String>>,
    edges: Option<Vec<Spanned<Vec<String>>>>,
    masked: Option<Spanned<bool>>,
    #[serde(default)]
    problem: toml::Table,
    columns: Option<Spanned<WrittenColumns>>,
    libsvm: Option<Spanned<WrittenLibsvm>>,
    #[serde(default)]
    site: Vec<Spanned<WrittenSite>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSite {
    name: Spanned<String>,
    address: Option<Spanned<String>>,
    certificate: Spanned<String>,
    data: Option<Spanned<bool>>,
}

impl Job {
    /// Reads and checks a job file and the certificates that it names.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let source = Source { path: path.to_owned(), text: read_text(path, MAX_BYTES)? };
        let version = source.version()?;
        let written: Written = source.parse()?;
        let members = source.members(&written.site)?;
        let graph = source.graph(&written, &members)?;
        let undialled = |site: usize| members[site].address.is_none();
        if let Some((a, b)) = graph.edges().find(|&(a, b)| undialled(a) && undialled(b)) {
            let (first, second) = (&members[a].name, &members[b].name);
            let cause = format!("{first} and {second} are neighbours, so one needs an address");
            return Err(source.at(written.site[b].span(), cause));
        }
        let is_masked = source.masking(version, &written, &members)?;
        let (declaration, settings) = (source.declaration(&written)?, written.problem);
        Ok(Self { source, version, is_masked, declaration, graph, members, settings })
    }

    /// The version of the file's format.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// Whether nothing but masked sums leaves a site.
    pub fn is_masked(&self) -> bool {
        self.is_masked
    }

    /// The columns or the LIBSVM features that the file declares, if it does.
    pub fn declaration(&self) -> Option<&Declaration> {
        self.declaration.as_ref()
    }

    /// Whether the site that hosts `agent` has rows. A hub, which says `data = false`, has none.
    pub fn has_data(&self, agent: usize) -> bool {
        self.members.get(agent).is_some_and(|member| member.has_data)
    }

    /// The network. Its nodes are the sites, in the file's order.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The sites' names, in the file's order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.members.iter().map(|member| member.name.as_str())
    }

    /// The SHA-256 digest of a site's certificate, in hexadecimal, if there is such a site.
    pub fn fingerprint(&self, site: &str) -> Option<String> {
        let member = self.members.iter().find(|member| member.name == site)?;
        Some(keys::fingerprint(&member.certificate))
    }

    /// The `[problem]` table as settings of the caller's own type. It may be left out.
    pub fn problem<P: DeserializeOwned>(&self) -> Result<P, Error> {
        #[derive(Deserialize)]
        struct Part<P> {
            problem: Option<P>,
        }
        match self.source.parse::<Part<P>>()?.problem {
            Some(problem) => Ok(problem),
            None => toml::Table::new().try_into().map_err(|error| self.source.refusal(&error)),
        }
    }

    /// The agent that `site` hosts.
    pub(super) fn agent(&self, site: &str) -> Result<usize, Error> {
        find(&self.members, site).map_err(|cause| Error::in_file(&self.source.path, cause))
    }

    /// Whether `site` dials `neighbour`. Of two with addresses, the later dials the earlier.
    pub(super) fn dials(&self, site: usize, neighbour: usize) -> bool {
        let reachable = |site: usize| self.members[site].address.is_some();
        reachable(neighbour) && (neighbour < site || !reachable(site))
    }
}

fn find(members: &[Member], site: &str) -> Result<usize, String> {
    members.iter().position(|member| member.name == site).ok_or_else(|| {
        let names: Vec<_> = members.iter().take(8).map(|member| member.name.as_str()).collect();
        let more = if members.len() > names.len() { ", …" } else { "" };
        format!("there is no site {site:?}; the sites are {}{more}", names.join(", "))
    })
}

impl Source {
    fn members(&self, sites: &[Spanned<WrittenSite>]) -> Result<Vec<Member>, Error> {
        if !(2..=MAX_SITES).contains(&sites.len()) {
            let count = sites.len();
            let cause = format!("a job needs 2 to {MAX_SITES} [[site]] tables, but it has {count}");
            return Err(Error::in_file(&self.path, cause));
        }
        let mut members = Vec::<Member>::new();
        for site in sites {
            let member = self.member(site.get_ref())?;
            for other in &members {
                let shared = [
                    ("name", other.name == member.name),
                    ("certificate", other.certificate == member.certificate),
                    ("address", other.address.is_some() && other.address == member.address),
                ];
                if let Some((what, _)) = shared.iter().find(|(_, same)| *same) {
                    let cause =
                        format!("this site has the {what} of {}; give it its own", other.name);
                    return Err(self.at(site.span(), cause));
                }
            }
            members.push(member);
        }
        Ok(members)
    }

    fn member(&self, site: &WrittenSite) -> Result<Member, Error> {
        let WrittenSite { name, address, certificate, data } = site;
        keys::check_name(name.get_ref()).map_err(|cause| self.at(name.span(), cause))?;
        if let Some(address) = address.as_ref().filter(|address| !is_address(address.get_ref())) {
            let cause = "write the address as HOST:PORT, such as \"a.example.org:7001\"";
            return Err(self.at(address.span(), cause));
        }
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let read = keys::read_certificate(&folder.join(certificate.get_ref()));
        Ok(Member {
            name: name.get_ref().clone(),
            address: address.clone().map(Spanned::into_inner),
            certificate: read.map_err(|cause| self.at(certificate.span(), cause))?,
            has_data: data.as_ref().is_none_or(|data| *data.get_ref()),
        })
    }

    fn graph(&self, written: &Written, members: &[Member]) -> Result<Graph, Error> {
        match (&written.graph, &written.edges) {
            (Some(spec), None) => {
                let seed = written.problem.get("seed").and_then(toml::Value::as_integer);
                generate(spec.get_ref(), members.len(), seed.unwrap_or(0).cast_unsigned())
                    .map_err(|cause| self.at(spec.span(), cause))
            }
            (None, Some(edges)) => self.join(edges, members),
            (Some(spec), Some(_)) => Err(self.at(spec.span(), "give graph or edges, not both")),
            (None, None) => Err(Error::in_file(
                &self.path,
                "the sites have no links; put graph = \"ring\" or edges = [...] above all tables",
            )),
        }
    }

    fn join(&self, edges: &[Spanned<Vec<String>>], members: &[Member]) -> Result<Graph, Error> {
        let ends = |edge: &Spanned<Vec<String>>| {
            let pair = match &edge.get_ref()[..] {
                [a, b] if a != b => find(members, a).and_then(|a| Ok((a, find(members, b)?))),
                _ => Err("an edge is the names of two different sites".into()),
            };
            pair.map_err(|cause| self.at(edge.span(), cause))
        };
        let edges = edges.iter().map(ends).collect::<Result<Vec<_>, _>>()?;
        Graph::from_edges(members.len(), edges).map_err(|error| match error {
            dcs_graph::Error::Disconnected { parts } => {
                let [near, far] = [0, 1].map(|part| &members[parts[part][0]].name);
                Error::in_file(&self.path, format!("no edges lead from {near} to {far}; add one"))
            }
            error => Error::in_file(&self.path, error),
        })
    }
}

fn generate(spec: &str, sites: usize, seed: u64) -> Result<Graph, Box<dyn std::error::Error>> {
    let spec = spec.parse::<Spec>()?.with_nodes(sites)?;
    if spec.nodes() != Some(sites) {
        return Err(
            format!("the graph {spec} does not have one node for each of {sites} sites").into()
        );
    }
    Ok(spec.build(seed)?)
}

fn is_address(text: &str) -> bool {
    let Some((host, port)) = text.rsplit_once(':') else { return false };
    let named = host.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    let valid_host = (named && !host.is_empty()) || text.parse::<std::net::SocketAddr>().is_ok();
    valid_host && port.parse::<std::num::NonZeroU16>().is_ok()
}
