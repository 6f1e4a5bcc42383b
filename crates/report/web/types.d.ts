// The shapes of a page's JSON, as `src/page` writes it, and of what the modules pass each other.

/** The least and the greatest. */
export type Span = [number, number];
/** x0, y0, x1, y1 in millimetres. */
export type Box = [number, number, number, number];
export type Spans = Record<"power" | "speed" | "dwell", Span | null>;

/** What every page has. Colours are red, green and blue bytes in a row. */
export interface Common {
  meltpath: string;
  title: string;
  roles: { name: string; warms: boolean }[];
  ramps: Record<string, number[]>;
  tints: number[];
  spans: Spans;
}

export interface Finding {
  failed: boolean;
  code: string;
  message: string;
  layer: number | null;
  at_mm: [number, number] | null;
}

export interface Load {
  exposures: number;
  mark_mm: number;
  on_s: number;
  energy_j: number;
}

export interface Part {
  name: string;
  load: Load;
  box_mm: Box | null;
  layers: Span | null;
}

export interface MapKind {
  key: string;
  label: string;
  unit: string;
  ramp: string;
  span: Span | null;
}

export interface Chart {
  label: string;
  unit: string;
  limit: number | null;
  lower_is_worse: boolean;
  values: (number | null)[];
}

export interface Plate {
  size_mm: [number, number];
  is_round: boolean;
}

export interface Build extends Common {
  facts: string[];
  is_partial: boolean;
  recoat_s: number;
  /** Of the parts and of the supports. */
  masses_g: [number, number] | null;
  check_note: string | null;
  check_parts: string;
  is_judged: boolean;
  findings: Finding[];
  job: string;
  command: string | null;
  colour: string;
  plate: Plate;
  totals: Record<"vectors" | "spots" | "mark_mm" | "jump_mm" | "scan_time_s" | "mean_length_mm", number>;
  tally: {
    parts: Part[];
    beams: { load: Load; busy_s: number }[];
    lengths: { edges_mm: number[]; counts: number[] };
  };
  maps: MapKind[];
  layers: number[];
  heights_mm: number[];
  first_used: number | null;
  charts: Chart[];
}

export interface Plan {
  settings: [string, string][];
  values: (number | null)[];
  pareto: boolean;
  failed: boolean;
  failures: string[];
  layer: { number: number; parts: string[] } | null;
}

export interface Comparison extends Common {
  metrics: { name: string; higher_is_better: boolean }[];
  plans: Plan[];
  covered: string;
  warnings: string[];
}

type Column = "x0" | "y0" | "x1" | "y1" | "startUs" | "endUs" | "speed" | "dwell" | "power" | "diameter";

/** One layer's exposures as columns, beam after beam. A spot has a dwell, and a vector a speed. */
export interface Scan extends Record<Column | "role" | "part" | "cell" | "beam", Float64Array> {
  count: number;
  /** Each beam's first exposure, and the one after its last. */
  beams: Span[];
  durationUs: number;
  parts: string[];
  outline: Path2D;
  /** Around the outline and all that melts. */
  box: Box | null;
}

/** Values on a grid, row by row from the least y. NaN stands for none. */
export interface Raster {
  key: string;
  corner_mm: [number, number];
  cell_mm: number;
  pooled: boolean;
  size: [number, number];
  values: Float32Array;
}

/** What a canvas of `width` by `height` pixels shows: the place at its centre, and pixels a millimetre. */
export interface View {
  x: number;
  y: number;
  scale: number;
  width: number;
  height: number;
}

/** A scan with a packed colour for each exposure. A colour that is not opaque makes a faint hairline. */
export interface Coloured {
  scan: Scan;
  colours: Uint32Array;
}

/** A frame's share of the painting. */
export interface Turn {
  deadlineMs: number;
  isMoving: boolean;
}

/** What a link leads to. */
export interface Place {
  layer: number;
  at?: [number, number];
  /** How many millimetres to show around `at`, edge to edge. */
  across?: number;
  /** The middle of the view, if that is not the marked place. */
  middle?: [number, number];
  /** The moment within the layer. */
  us?: number;
  colour?: string;
}

export type Child = Node | string | null | undefined | false;
export type Attributes = Record<string, string | number | boolean | null | undefined>;

/** Each array has one value for each voxel. They come level by level. */
export interface Voxels extends Record<
  "eighths" | "support" | "part" | "beam" | "startK" | "distortion" | "stressMpa",
  Float64Array
> {
  voxel_mm: number;
  parts: string[];
  /** Along x, y and z: in voxels, and in millimetres. */
  places: Float64Array[];
  moves: Float64Array[];
  low: number[];
  high: number[];
  /** The index of the voxel there, or -1. */
  find: (x: number, y: number, z: number) => number;
  firstOf: (level: number) => number;
}

/** Four vertices and one voxel for each face. */
export interface Surface {
  vertices: Float32Array;
  owners: number[];
}
