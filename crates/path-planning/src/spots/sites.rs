//! The spots of one lattice, in raster order.

use std::ops::Range;

use meltpath_scan_model::{Exposure, Mark, Point, Run};
use meltpath_slicing_geometry::fill::Lattice;

/// A lattice point that is to be melted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    /// Its index along the lattice's x axis.
    pub column: i32,
    /// Its index along the y axis.
    pub row: i32,
    /// Which of the regions it came from.
    pub(crate) region: u32,
}

/// Adjacent sites of one row.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    columns: (u32, u32),
    first_site: usize,
}

/// Sites in raster order. Memory follows their number, however far apart they lie.
#[derive(Debug)]
pub struct Sites {
    lattice: Lattice,
    sites: Vec<Site>,
    least: (i32, i32),
    last: (u32, u32),
    /// Row by row, with one more at the end that starts after the last site.
    stretches: Vec<Stretch>,
    row_starts: Vec<usize>,
}

impl Sites {
    /// The points of every region. One that lies in several goes to the first of them.
    pub fn new(lattice: Lattice, regions: &[&[Run]]) -> Self {
        let mut sites = Vec::new();
        for (region, runs) in (0..).zip(regions) {
            for run in *runs {
                sites.extend((run.first..=run.last).map(|column| Site {
                    column,
                    row: run.row,
                    region,
                }));
            }
        }
        sites.sort_by_key(|site| (site.row, site.column));
        sites.dedup_by_key(|site| (site.row, site.column));
        Self::sorted(lattice, sites)
    }

    /// Those of its sites whose indices, rising, are `chosen`.
    pub(crate) fn subset(&self, chosen: &[usize]) -> Self {
        Self::sorted(self.lattice, chosen.iter().map(|&site| self.sites[site]).collect())
    }

    fn sorted(lattice: Lattice, sites: Vec<Site>) -> Self {
        let columns = || sites.iter().map(|site| site.column);
        let least = (columns().min().unwrap_or_default(), sites.first().map_or(0, |site| site.row));
        let most = (columns().max().unwrap_or_default(), sites.last().map_or(0, |site| site.row));
        let (mut stretches, mut row_starts, mut first_site) = (Vec::new(), Vec::new(), 0);
        for same in sites.chunk_by(|a, b| a.row == b.row && a.column + 1 == b.column) {
            row_starts.resize(same[0].row.abs_diff(least.1) as usize + 1, stretches.len());
            let first = same[0].column.abs_diff(least.0);
            stretches.push(Stretch { columns: (first, first + same.len() as u32), first_site });
            first_site += same.len();
        }
        row_starts.push(stretches.len());
        stretches.push(Stretch { columns: (0, 0), first_site });
        let last = (most.0.abs_diff(least.0), most.1.abs_diff(least.1));
        Self { lattice, sites, least, last, stretches, row_starts }
    }

    /// Their lattice.
    pub fn lattice(&self) -> Lattice {
        self.lattice
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.sites.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.sites.is_empty()
    }

    /// The site of that index.
    #[inline]
    pub fn site(&self, site: usize) -> Site {
        self.sites[site]
    }

    /// Its place on the plate.
    #[inline]
    pub fn point(&self, site: usize) -> Point {
        self.lattice.point(self.sites[site].column, self.sites[site].row)
    }

    /// The place of each.
    pub fn points(&self) -> Vec<Point> {
        (0..self.len()).map(|site| self.point(site)).collect()
    }

    /// Its region's mark, of one for each region.
    #[inline]
    pub fn mark<'a>(&self, site: usize, marks: &'a [Mark]) -> &'a Mark {
        &marks[self.sites[site].region as usize]
    }

    /// The exposure that melts it, from time 0.
    #[inline]
    pub(crate) fn spot(&self, site: usize, marks: &[Mark]) -> Exposure {
        self.mark(site, marks).spot(self.point(site))
    }

    /// Its column and row, each counted from the least.
    #[inline]
    pub(super) fn indices(&self, site: usize) -> (u32, u32) {
        let site = self.sites[site];
        (site.column.abs_diff(self.least.0), site.row.abs_diff(self.least.1))
    }

    /// How many steps the sites of `row`, counted from the least, lie beyond their columns.
    #[inline]
    pub(super) fn stagger(&self, row: usize) -> f64 {
        self.lattice.stagger(self.least.1 + row as i32)
    }

    /// The greatest of [`Self::indices`].
    pub(super) fn last_indices(&self) -> (u32, u32) {
        self.last
    }

    /// The first site of `row` at or after `column`; if there is none, the first of the rows above.
    #[inline]
    pub(super) fn at_or_after(&self, row: usize, column: u32) -> usize {
        let start = self.row_starts[row];
        let own = &self.stretches[start..self.row_starts[row + 1]];
        let passed = own.partition_point(|stretch| stretch.columns.1 <= column);
        let within = own.get(passed).map_or(0, |stretch| column.saturating_sub(stretch.columns.0));
        self.stretches[start + passed].first_site + within as usize
    }

    /// The sites in the square of nine around `site`, itself too.
    pub(crate) fn around(&self, site: usize) -> impl Iterator<Item = usize> {
        let (column, row) = self.indices(site);
        (row.saturating_sub(1)..=self.last.1.min(row + 1)).flat_map(move |row| {
            self.at_or_after(row as usize, column.saturating_sub(1))
                ..self.at_or_after(row as usize, column + 2)
        })
    }

    /// The sites of `row`.
    #[inline]
    pub(super) fn row(&self, row: usize) -> Range<usize> {
        let first_site = |row: usize| self.stretches[self.row_starts[row]].first_site;
        first_site(row)..first_site(row + 1)
    }
}
