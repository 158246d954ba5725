//! How time grows with size, for each scheduler, the wiki page's algorithm on lists, and a plain
//! egg runner. It draws the plots in `docs/plots`.

use std::error::Error;
use std::time::{Duration, Instant};

use itertools::Itertools;
use plotters::prelude::*;
use tyfam::engine::convert::egg::{EGraph, Id, Language, Pattern, Rewrite, Runner, SymbolLang};
use tyfam::engine::{SCHEDULERS, scheduler};
use tyfam::{Algorithm, Options, Program, Solver, Type, Verdict};
use tyfam_benches::peers::sides;
use tyfam_benches::problem::{Equality, Problem, first_order};
use tyfam_benches::workloads::{WORKLOADS, Workload};

/// A contender drops out after the first size that takes it this long.
const PATIENCE: Duration = Duration::from_millis(300);

/// Each size with its time in milliseconds.
type Curve = Vec<(f64, f64)>;

/// Does the setting up, and gives the work to time, which says whether it found a proof.
fn prepare<'a>(
    name: &'a str,
    program: &'a Program,
    problem: &'a Problem,
) -> Box<dyn Fn() -> bool + 'a> {
    let question = &problem.questions[0];
    match name {
        "egg" => {
            let (rules, (facts, goals)) = (
                problem.equations.iter().enumerate().map(rewrite).collect_vec(),
                question.without_unification(),
            );
            Box::new(move || saturate(&rules, &facts, &goals))
        }
        _ => {
            let query = program.queries().next().unwrap().unwrap();
            let page = || Options::new().algorithm(Algorithm::Page);
            let options =
                move || scheduler(name).map_or_else(page, |it| Options::new().scheduler(it));
            Box::new(move || {
                Solver::with(program, options()).solve(&query).verdict() == Verdict::Proved
            })
        }
    }
}

fn rewrite((number, equation): (usize, &Equality)) -> Rewrite<SymbolLang, ()> {
    let variable = |name: String| if name.starts_with('v') { format!("?{name}") } else { name };
    let [left, right] =
        sides(equation, true, variable).map(|it| it.parse::<Pattern<SymbolLang>>().unwrap());
    Rewrite::new(number.to_string(), left, right).unwrap()
}

fn add(graph: &mut EGraph<SymbolLang, ()>, whole: &Type) -> Id {
    let (head, args) = first_order(whole);
    let args = args.into_iter().map(|arg| add(graph, arg)).collect();
    graph.add(SymbolLang::new(head, args))
}

/// egg has no injective constructors, so a hook merges the arguments of two in one class.
fn decompose(graph: &mut EGraph<SymbolLang, ()>) {
    let mut pairs: Vec<(Id, Id)> = Vec::new();
    for class in graph.classes() {
        for (a, b) in class.iter().filter(|node| node.op.as_str().starts_with('C')).tuple_windows()
        {
            pairs.extend(a.children().iter().copied().zip(b.children().iter().copied()));
        }
    }
    for (a, b) in pairs {
        graph.union(a, b);
    }
    graph.rebuild();
}

fn saturate(rules: &[Rewrite<SymbolLang, ()>], facts: &[Equality], goals: &[Equality]) -> bool {
    let mut graph = EGraph::default();
    for (a, b) in facts {
        let (a, b) = (add(&mut graph, a), add(&mut graph, b));
        graph.union(a, b);
    }
    let goals = goals.iter().map(|(a, b)| (add(&mut graph, a), add(&mut graph, b))).collect_vec();
    let is_done = move |graph: &EGraph<SymbolLang, ()>| {
        goals.iter().all(|&(a, b)| graph.find(a) == graph.find(b))
    };
    let is_done_now = is_done.clone();
    let runner = Runner::default()
        .with_egraph(graph)
        .with_iter_limit(usize::MAX)
        .with_node_limit(usize::MAX);
    let runner = runner.with_hook(move |runner| {
        decompose(&mut runner.egraph);
        if is_done_now(&runner.egraph) { Err("proved".into()) } else { Ok(()) }
    });
    is_done(&runner.run(rules).egraph)
}

/// The best of three runs at each size, for as long as the contender keeps up.
fn measure(name: &str, workload: &Workload, largest: usize) -> Result<Curve, Box<dyn Error>> {
    let mut curve = Curve::new();
    for size in (2..).map(|power| 1 << power).take_while(|&size| size <= largest) {
        let text = (workload.text)(size);
        let (program, problem) = (Program::parse(&text)?, Problem::read(&text)?);
        let (work, mut best) = (prepare(name, &program, &problem), Duration::MAX);
        for _ in 0..3 {
            let start = Instant::now();
            if !work() {
                return Ok(curve);
            }
            best = best.min(start.elapsed());
            if best > PATIENCE {
                break;
            }
        }
        curve.push((size as f64, best.as_secs_f64() * 1e3));
        if best > PATIENCE {
            break;
        }
    }
    Ok(curve)
}

fn draw(title: &str, largest: usize, curves: &[(&str, Curve)]) -> Result<(), Box<dyn Error>> {
    const COLOURS: [(u8, u8, u8); 7] = [
        (0, 114, 178),
        (0, 158, 115),
        (213, 94, 0),
        (204, 121, 167),
        (86, 180, 233),
        (0, 0, 0),
        (230, 159, 0),
    ];
    let path = format!("{}/../docs/plots/{title}.svg", env!("CARGO_MANIFEST_DIR"));
    let area = SVGBackend::new(&path, (440, 330)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(title, ("sans-serif", 18))
        .margin(12)
        .x_label_area_size(35)
        .y_label_area_size(50)
        .build_cartesian_2d((4.0..largest as f64).log_scale(), (0.001..5000.0).log_scale())?;
    chart.configure_mesh().max_light_lines(0).x_desc("size").y_desc("milliseconds").draw()?;
    for ((name, curve), (red, green, blue)) in curves.iter().zip(COLOURS) {
        let style = RGBColor(red, green, blue).stroke_width(2);
        let line = chart.draw_series(LineSeries::new(curve.iter().copied(), style))?;
        line.label(*name).legend(move |(x, y)| PathElement::new([(x, y), (x + 16, y)], style));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerRight)
        .background_style(WHITE)
        .draw()?;
    Ok(area.present()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    for (title, largest) in
        [("congruence", 1 << 14), ("wake-up", 1 << 14), ("instances", 1 << 14), ("sort", 1 << 10)]
    {
        let workload = WORKLOADS.iter().find(|it| it.name == title).ok_or("no such workload")?;
        let mut curves = Vec::new();
        for name in SCHEDULERS.into_iter().chain(["page", "egg"]) {
            let curve = measure(name, workload, largest)?;
            let (size, time) = curve.last().copied().unwrap_or_default();
            println!("{title:<12}{name:<10}{time:>9.1} ms at size {size}");
            curves.push((name, curve));
        }
        draw(title, largest, &curves)?;
    }
    Ok(())
}
