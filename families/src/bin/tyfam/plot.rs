//! The picture of `tyfam compare --plot`.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;
use tyfam::Diagnostic;
use tyfam::compare::Table;

/// The height of a bar, and that of a table's title and axis, in pixels.
const BAR: u32 = 20;
const FRAME: u32 = 70;

fn draw(svg: &mut String, tables: &[Table]) -> Result<(), Box<dyn Error>> {
    let height = FRAME + BAR * tables.iter().map(|it| it.rows.len() as u32).max().unwrap_or(0);
    let most = tables.iter().flat_map(|it| &it.rows).map(|row| row.steps).max().unwrap_or(1) as f64;
    let (columns, rows) = (tables.len().clamp(1, 2), tables.len().div_ceil(2));
    let whole = SVGBackend::with_string(svg, (460 * columns as u32, height * rows as u32))
        .into_drawing_area();
    whole.fill(&WHITE)?;
    for (table, area) in tables.iter().zip(whole.split_evenly((rows, columns))) {
        let (title, count) = (table.title.chars().take(50).collect::<String>(), table.rows.len());
        let mut chart = ChartBuilder::on(&area)
            .caption(title, ("sans-serif", 16))
            .margin_right(20)
            .x_label_area_size(40)
            .y_label_area_size(80)
            .build_cartesian_2d(
                (1.0..30.0 * most.max(1.0)).log_scale(),
                (0..count.max(2) - 1).into_segmented(),
            )?;
        let name = |at: &SegmentValue<usize>| match at {
            SegmentValue::CenterOf(at) => {
                table.rows.iter().rev().nth(*at).map(|row| row.name.clone()).unwrap_or_default()
            }
            _ => String::new(),
        };
        chart
            .configure_mesh()
            .disable_y_mesh()
            .light_line_style(TRANSPARENT)
            .x_labels(5)
            .x_label_formatter(&|steps| format!("{steps:.0e}"))
            .y_labels(count)
            .y_label_formatter(&name)
            .x_desc("steps")
            .draw()?;
        for (at, row) in table.rows.iter().rev().enumerate() {
            let colour =
                if row.verdict == "limit" { RGBColor(213, 94, 0) } else { RGBColor(0, 114, 178) };
            let end = row.steps.max(1) as f64;
            let mut bar = Rectangle::new(
                [(1.0, SegmentValue::Exact(at)), (end, SegmentValue::Exact(at + 1))],
                colour.filled(),
            );
            bar.set_margin(3, 3, 0, 0);
            chart.draw_series([bar])?;
            let label =
                Text::new(format!("{} {}", row.steps, row.verdict), (4, -5), ("sans-serif", 11));
            chart.draw_series([EmptyElement::at((end, SegmentValue::CenterOf(at))) + label])?;
        }
    }
    Ok(whole.present()?)
}

/// Writes an SVG file with a bar for each row's steps.
pub fn steps(file: &Path, tables: &[Table]) -> Result<(), Diagnostic> {
    let mut svg = String::new();
    draw(&mut svg, tables)
        .and_then(|()| Ok(std::fs::write(file, svg)?))
        .map_err(|error| Diagnostic::new(format!("cannot write `{}`: {error}", file.display())))
}
