use dcs_core::Stream;
use dcs_prox::exact::{L1Distance, L2Distance, Linear, Quadratic, SquaredDistance};
use dcs_prox::sets::{Ball, Bounds, Free, HalfSpace, L1Ball, NonNegative, Product, Simplex};
use dcs_prox::{Entropy, Euclidean, Penalty, Proximal, Set};

use crate::harness::{Item, vector};

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn l1(x: &[f64]) -> f64 {
    x.iter().map(|x| x.abs()).sum()
}

fn negative(x: &[f64]) -> f64 {
    x.iter().map(|x| (-x).max(0.0)).sum()
}

pub fn off_simplex(x: &[f64]) -> f64 {
    negative(x) + (x.iter().sum::<f64>() - 1.0).abs()
}

fn off_ball(x: &[f64]) -> f64 {
    (dot(x, x).sqrt() - 0.8).max(0.0)
}

fn off_box(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 0.7).max(0.1 - x).max(0.0)).sum()
}

/// Σ |xₖ − cₖ|ᵖ.
fn apart(target: &[f64], power: i32) -> impl Fn(&[f64]) -> f64 + use<> {
    let target = target.to_vec();
    move |x| x.iter().zip(&target).map(|(x, c)| (x - c).abs().powi(power)).sum()
}

fn on(name: &'static str, set: impl Set + 'static, off: impl Fn(&[f64]) -> f64 + 'static) -> Item {
    Item::geometry(name, Euclidean::new(set), off)
}

pub fn all(d: usize, stream: &mut Stream) -> Vec<Item> {
    let mut items = geometries(d, stream);
    items.extend(distances(d, stream));
    items.extend(polynomials(d, stream));
    items.extend(penalties(d));
    items
}

fn geometries(d: usize, stream: &mut Stream) -> Vec<Item> {
    let normal: Vec<f64> = vector(d, 1.0, stream).iter().map(|a| a + a.signum()).collect();
    let half_space = HalfSpace::new(normal.clone(), -0.3).unwrap();
    let product = Product::new().with(d - 1, Ball::new(0.8).unwrap()).unwrap();
    let product = product.with(1, Bounds::cube(1, 0.1, 0.7).unwrap()).unwrap();
    vec![
        Item::free("free"),
        on("box", Bounds::cube(d, 0.1, 0.7).unwrap(), off_box),
        on("open box", Bounds::cube(d, 0.0, f64::INFINITY).unwrap(), negative),
        on("ball", Ball::new(0.8).unwrap(), off_ball),
        on("l1-ball", L1Ball::new(0.6).unwrap(), |x| (l1(x) - 0.6).max(0.0)),
        on("orthant", NonNegative, negative),
        on("half-space", half_space, move |x| (dot(&normal, x) + 0.3).max(0.0)),
        on("simplex", Simplex, off_simplex),
        on("product", product, move |x| off_ball(&x[..d - 1]) + off_box(&x[d - 1..])),
        Item::geometry("entropy", Entropy, off_simplex),
    ]
}

fn distances(d: usize, stream: &mut Stream) -> Vec<Item> {
    let c = &vector(d, 1.0, stream)[..];
    let (cube, ball) = (|| Bounds::cube(d, 0.1, 0.7).unwrap(), Ball::new(0.8).unwrap());
    let open = Bounds::cube(d, f64::NEG_INFINITY, f64::INFINITY).unwrap();
    let scaled = |power: i32, outer: fn(f64) -> f64| {
        let sum = apart(c, power);
        move |x: &[f64]| 1.5 * outer(sum(x))
    };
    vec![
        Item::free("l1 distance").exact(L1Distance::new(c, 1.5, open).unwrap(), scaled(1, |s| s)),
        on("l1 distance in a box", cube(), off_box)
            .exact(L1Distance::new(c, 1.5, cube()).unwrap(), scaled(1, |s| s)),
        Item::free("l2 distance")
            .exact(L2Distance::new(c, 1.5, Free).unwrap(), scaled(2, f64::sqrt)),
        on("l2 distance in a box", cube(), off_box)
            .exact(L2Distance::new(c, 1.5, cube()).unwrap(), scaled(2, f64::sqrt)),
        on("l2 distance in a ball", ball, off_ball)
            .exact(L2Distance::new(c, 1.5, ball).unwrap(), scaled(2, f64::sqrt)),
        on("squared distance on the simplex", Simplex, off_simplex)
            .exact(SquaredDistance::new(c, 1.5, Simplex).unwrap(), scaled(2, |s| s / 2.0)),
    ]
}

fn polynomials(d: usize, stream: &mut Stream) -> Vec<Item> {
    let (costs, a) = (vector(d, 1.0, stream), vector(d, 1.0, stream));
    let linear = || {
        let costs = costs.clone();
        move |x: &[f64]| dot(&costs, x)
    };
    // aaᵀ, which is singular, plus a skew part that must not count.
    let entry = |i: usize, j: usize| a[i] * a[j] + (i as f64 - j as f64) / 50.0;
    let matrix: Vec<f64> = (0..d * d).map(|at| entry(at / d, at % d)).collect();
    let (ball, plain) = (Ball::new(0.8).unwrap(), linear());
    vec![
        on("linear in a ball", ball, off_ball)
            .exact(Linear::new(&costs[..], Euclidean::new(ball)).unwrap(), linear()),
        Item::geometry("linear with entropy", Entropy, off_simplex)
            .exact(Linear::new(&costs[..], Entropy).unwrap(), linear()),
        Item::free("quadratic").exact(Quadratic::new(&matrix, &costs[..]).unwrap(), move |x| {
            dot(&a, x).powi(2) / 2.0 + plain(x)
        }),
    ]
}

/// A penalty as an objective of its own.
struct Penalized(Penalty, usize);

impl Proximal for Penalized {
    fn dimension(&self) -> usize {
        self.1
    }

    fn value(&self, point: &[f64]) -> f64 {
        self.0.value(point)
    }

    fn step(&mut self, point: &mut [f64], stiffness: f64, linear: &[f64]) {
        point.iter_mut().zip(linear).for_each(|(x, g)| *x -= g / stiffness);
        self.0.prox(point, stiffness);
    }
}

fn penalties(d: usize) -> Vec<Item> {
    let item = |name, penalty: Result<_, _>, lasso: f64, ridge: f64| {
        let value = move |x: &[f64]| lasso * l1(x) + ridge / 2.0 * dot(x, x);
        Item::free(name).exact(Penalized(penalty.unwrap(), d), value)
    };
    vec![
        item("l1", Penalty::l1(0.9), 0.9, 0.0),
        item("l2", Penalty::l2(1.3), 0.0, 1.3),
        item("elastic net", Penalty::elastic_net(0.9, 1.3), 0.9, 1.3),
    ]
}
