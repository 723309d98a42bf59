//! A round of the paper's methods allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use dcs_core::{Dataset, RowsBuilder};
use dcs_graph::Graph;
use dcs_oracle::loss::Hinge;
use dcs_oracle::{LinearModel, Oracle};
use dcs_prox::exact::L2Distance;
use dcs_prox::sets::{L1Ball, Simplex};
use dcs_prox::{Entropy, Euclidean};
use dcs_solvers::paper::{Node, PrimalDual};
use dcs_solvers::runtime::Runtime;
use dcs_solvers::schedule::{Constants, Schedule, Theorem};

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes unchanged to the system's allocator.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations of this thread, or of all workers of its pool, apart from those of asking.
fn allocations(threads: usize) -> u64 {
    let own = ALLOCATIONS.get();
    if threads == 1 {
        return own;
    }
    let asker = rayon::current_thread_index();
    let others = |worker: rayon::BroadcastContext<'_>| {
        if Some(worker.index()) == asker { 0 } else { ALLOCATIONS.get() }
    };
    let total = own + rayon::broadcast(others).iter().sum::<u64>();
    ALLOCATIONS.set(own);
    total
}

/// One agent for each kind of local step.
fn nodes(data: &Dataset) -> Vec<Node<'_>> {
    let exact = || LinearModel::new(data, Hinge).unwrap().l2(0.1).unwrap();
    let sampled = || exact().batch(2).unwrap();
    vec![
        Node::sliding(exact(), Euclidean::free()),
        Node::sliding(sampled(), Euclidean::free()),
        Node::sliding(sampled(), Euclidean::new(L1Ball::new(0.5).unwrap())),
        Node::sliding(sampled().plus(exact()).unwrap().noisy(0.1).unwrap(), Entropy),
        Node::exact(L2Distance::new([1.0; 6], 1.0, Simplex).unwrap()),
    ]
}

#[test]
fn a_round_allocates_nothing() {
    let mut rows = RowsBuilder::new();
    (0..5).for_each(|j| rows.push([(j, 1.0), (j + 1, -0.5)]).unwrap());
    let data = Dataset::new(rows.finish(6).unwrap(), vec![1.0, -1.0, 1.0, 1.0, -1.0]).unwrap();
    let graph = Graph::ring(5).unwrap();
    let builder = Schedule::builder(Theorem::SdcsConvex, 1000).inner_steps(5);
    let schedule = builder.build(&Constants::new(5, graph.laplacian_norm())).unwrap();

    for threads in [1, 2] {
        let agent = |(id, node)| PrimalDual::new(id, node, &schedule, 0).unwrap();
        let mut agents: Vec<_> = nodes(&data).into_iter().enumerate().map(agent).collect();
        let mut counts = Vec::with_capacity(4);
        let run =
            Runtime::new(&graph).threads(threads).run_observed(&mut agents, 2000, |_, watch| {
                // The first rounds size the message buffers and wake the workers.
                if [2, 2000].contains(&watch.round()) {
                    counts.push(allocations(threads));
                }
                Ok(())
            });
        assert_eq!(run.unwrap().rounds, 2000);
        assert!(counts[0] > 0, "the allocator must be counting");
        assert_eq!(counts[1], counts[0], "on {threads} threads");
    }
}
