// What the pages' scripts share, for the type check. Each function is described where it is written.
// Plotly's own input, and the data that the build writes, are left open.

type Open = Record<string, any>;
type Ends = number[]; // of a range
type Box = { x: Ends; y: Ends };
type Area = { width: number; height: number };
type View = Box & Area;
type Outline = { x: number[]; y: number[] };
type Margin = { l: number; r: number; t: number; b: number };
type Values = Float64Array;
type Rows = Uint32Array;
type Local = string | Record<string, string>;
type Medium = "screen" | "print" | "file";

type Tone = "paper" | "panel" | "ink" | "muted" | "rule" | "land" | "sea" | "coast";
type Hue = "blue" | "vermilion" | "green" | "orange" | "purple" | "sky" | "grey";
type Scale = [number, string][];
type Colours = Record<Tone | Hue | "font", string> & {
  medium: Medium;
  reliefOpacity: number;
  series: string[];
  scale: Scale;
  diverging: Scale;
  phase: Record<string, string>;
};

/** As `reprocess/site/figures/script.py` writes it. Places are in tenths of the picture's pixels. */
interface Description {
  box: [width: number, height: number, left: number, right: number, top: number, bottom: number];
  x: [start: number, end: number, kind: string];
  y: [start: number, end: number, kind: string];
  marks: string | Mark[];
}
interface Mark {
  at?: number[];
  runs?: number[][];
  size?: number;
  legend?: 1;
  labels?: string[];
  source?: [table: string, x: string, y: string, rows?: number[]];
}
interface PictureFrame extends Box {
  scale: number;
  fontSize: number;
  margin: Margin;
  kinds: { x: string; y: string };
  value: Record<"x" | "y", (pixels: number) => number>;
  ticks: Record<"x" | "y", Open>;
  texts(selector: string): Open[];
}

type Make = (c: Colours) => { traces: Open[]; layout?: Open; config?: Open; [more: string]: any };
type Draws = (id: string, make: Make) => Figure;
interface Figure {
  element: HTMLElement;
  redraw(): Promise<unknown>;
  save(format: string): Promise<unknown>;
  on(event: string, listener: (detail: any) => unknown): Figure;
  moveTo?(box: Box | null): Promise<unknown>;
}

interface Term {
  text: string;
  isUnderstood: boolean;
  test(study: Open, i: number): boolean;
}

/** `R`, which every page has. */
interface Site {
  data: Open;
  words: Record<string, string>;
  loaded: Record<string, Promise<unknown>>;
  language: string;
  root: string;
  home: string;
  t(text: string, values?: Record<string, string | number>): string;
  local(text: Local): string;
  number(value: number, digits?: number): string;
  cached<Key, Made>(make: (key: Key) => Made): (key: Key) => Made;
  element<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, properties?: Open, ...children: (Node | string)[]): HTMLElementTagNameMap[Tag];
  load(address: string): Promise<unknown>;
  download(name: string, content: BlobPart, type?: string): void;
  sortRows(heading: HTMLTableCellElement, rows: HTMLTableRowElement[]): HTMLTableRowElement[];
  sortsBy(table: HTMLElement, sort: (heading: HTMLTableCellElement) => unknown): void;

  // dates.js and query.js
  withIsoDates(text: string): string;
  startOf(date: string): number | undefined;
  readDate(text: string): number | undefined;
  fold(text: string): string;
  foldName(name: Local): string;
  readQuery(query: string, studies: Open[]): Term[];

  // figures/
  plotly(): Promise<void>;
  showLoading(element: HTMLElement, loading: Promise<unknown>): Promise<boolean>;
  isFirstHover(element: HTMLElement, event: PointerEvent): boolean;
  repeatClick(element: Element, click: PointerEvent): void;
  addButtons(element: HTMLElement, ...others: Node[]): void;
  offerPlotly(element: HTMLElement): void;
  colours(medium?: Medium): Colours;
  alpha(colour: string, opacity: number): string;
  text(text: unknown): string;
  axis(title: string, settings?: Open): Open;
  halo(colour: string): string;
  withReset(reset: () => unknown): Open;
  onZoom(figure: Figure, show: (ranges: Box | null) => unknown): Figure;
  allDrawn(): Promise<unknown>;
  figure: Draws;
  section: Draws;
  map: Draws;
  pictureFrame(id: string): PictureFrame | null;
  fromPicture(id: string): Promise<Figure>;
  placeNames(points: Open[], width: number, height: number, size: number, family: string, kept?: number[][]): Open[];
  kmPerDegree(latitude: number): [east: number, north: number];
  x(longitude: number): number;
  offset(latitude: number, longitude: number, eastKm: number, northKm: number): [x: number, y: number];
  ellipse(latitude: number, longitude: number, majorKm: number, minorKm: number, azimuthDeg: number, steps?: number): Outline;
  joined(lines: Outline[]): Outline;
  stationTrace(c: Colours, stations?: Open[], settings?: Open): Open;
  ground(latitude: number, longitude: number, azimuthDeg: number, fromKm: number, toKm: number, count?: number): Outline;
}

interface Catalog {
  key: string;
  title: string;
  names: string[];
  x: Values;
  y: Values;
  order: Rows;
  column(name: string): { kind: string; decimals: number; names?: string[]; values: Values };
  values(name: string): Values;
  ours(row: number): boolean;
  isPoor(row: number): boolean;
}
interface Selected {
  catalog: Catalog;
  filters: { control: string; column: string; low: number; high: number; words: string }[];
  isFiltered: boolean;
  rows: Rows;
  framed: Rows;
  counted: Rows;
}
interface Look {
  title: string;
  palette: string[];
  ticks?: string[];
  classes: string[][];
  isMixed: boolean;
  hasSource: boolean;
  shade(row: number): number;
  size(row: number): number;
  filled(row: number): boolean;
  poor(row: number): boolean;
}
interface Cloud {
  x: Values;
  y: Values;
  rows?: Rows;
  look?: Look;
  lines?(rows: Rows): { name: string; colour: string; outlines: Outline[] }[];
  writeX?(value: number): number | string;
}
type DrawnCloud = { rows: Rows; traces: Open[]; images: Open[]; annotations: Open[] };
type Control = HTMLInputElement & Pick<HTMLSelectElement, "options" | "selectedOptions">;

/** `S`, which a study's page has. */
interface Swarm {
  unpack(packed: Open): Values;
  indices(count: number): Rows;
  quantiles(values: ArrayLike<number>, shares: number[]): number[];
  extent(values: ArrayLike<number>, strays?: number): Ends;
  padded(range: Ends, share: number, least?: number): Ends;
  area(id: string, margin: Margin): Area;
  ranged(range: unknown[], settings?: Open): Open;
  mapView(box: Box, area: Area): { fit: Outline; leastKm: number; view: View };
  sectionView(box: Box, area: Area, exaggeration?: number): View;
  toward(x: Values, y: Values, origin: number[], azimuthDeg: number): Values;
  channels(colour: string): number[];
  shades(scale: Scale, count: number): string[];
  barAbove(title: string, settings?: Open): Open;
  dateAxis: Open;
  later(kind: Draws, id: string, make: Make, controls?: HTMLElement[]): void;
  errorLevels(grids: Open[]): Ends;
  errorMap(id: string, grid: Open, name: string, levels: Ends, marks: (c: Colours) => Open[]): void;

  // explorer/
  ready?: Promise<unknown>;
  selected: Selected;
  counted: Record<string, Values>;
  view: {
    text(name: string): string;
    number(name: string): number | undefined;
    numbers(name: string, count: number): number[] | undefined;
    time(name: string): number | undefined;
    control(name: string): Control;
    isChanged(name: string): boolean;
    set(values: Record<string, string | number | number[] | null>): Promise<unknown>;
    reset(): Promise<unknown>;
    follow(listener: (names: string[]) => unknown): void;
  };
  writeTime(ms: number): string;
  controlTime(ms: number): string;
  readTime(text: string): number;
  catalog(key: string): Catalog;
  word(catalog: Catalog, name: string, row: number): string | undefined;
  cell(catalog: Catalog, name: string, row: number, decimals?: number): string;
  label(name: string, text: string): string;
  columnTitle(name: string): string;
  shortened(text: string, most: number): string;
  eventId(row: number): string;
  eventPage(row: number): string | null;
  describe(row: number): string[];
  select(): Selected;
  filterTroubles(): string[];
  sorted(): Rows;
  span(): Ends;
  frame(): { map: Box; reach_km: Ends[]; depths_km: Ends; colours: Record<string, Ends> };
  reach(azimuthDeg: number, origin: number[]): Ends;
  extentOf(values: Values, rows: Rows): Ends | null;
  depthsKm(rows: Rows | null): Ends;
  plotArea(id: string): Area;
  axes(id: string, view: Box, titles: string[]): { margin: Open; xaxis: Open; yaxis: Open; annotations: Open[] };
  pixels(view: View): [across: (x: number) => number, down: (y: number) => number];
  look(c: Colours, scale?: number): Look;
  showKey(): void;
  savedKey(c: Colours): { traces: Open[]; layout: Open };
  cloud(c: Colours, view: View, cloud: Cloud): DrawnCloud;
  eventCloud(c: Colours, id: string, view: View, cloud: Cloud): DrawnCloud;
  ring(row?: number): void;
  rowsIn(element: HTMLElement): Rows | number[];
  point(element: HTMLElement, row?: number): void;
  takeKeys(figure: Figure): void;
  drawSpace(): Figure[];
  drawTime(): Figure[];
  drawTable(): void;
  drawSolid(): Promise<unknown> | undefined;
}

type EditRow = Record<string, string>;
type Decision = { key?: string; title: string; rows: EditRow[]; isAccepted: boolean; madeMs: number };
type Fault = { message: string; place?: number; cell?: string };

/** `Desk`, which the review's page has. */
interface Desk {
  data: Open;
  readTime(typed: string): { text: string; ms: number; hasZone: boolean; isDay: boolean } | null;
  isSameEdit(a: Open, b: Open): boolean;
  faultOf(row: Open, others: Open[]): string[] | null;
  decisions: {
    get(key: string): Decision | null;
    set(key: string, decision: Decision | null): void;
    all(): Decision[];
    setting(name: string): any;
    setSetting(name: string, value: unknown): void;
    areKept(): boolean;
    isOutdated(): boolean;
    newRows(except?: string): EditRow[];
    clearApplied(): number;
  };
  form: {
    rows(): EditRow[];
    show(rows: EditRow[]): void;
    add(cells: EditRow): void;
    mark(fault: Fault | null): HTMLElement | undefined;
    onChange(listener: () => void): void;
  };
}

declare const Plotly: {
  Icons: Open;
  react(element: HTMLElement, traces: Open[], layout: Open, config: Open): Promise<unknown>;
  downloadImage(figure: { data: Open[]; layout: Open }, options: Open): Promise<unknown>;
};

/** What Plotly and `R.figure` add to a figure's element. */
interface HTMLElement {
  figure?: Figure;
  layout?: Open;
  on?(event: string, listener: (detail: any) => unknown): void;
}

/** The elements that are more than an `HTMLElement`, by their ids. */
interface Ids {
  find: HTMLFormElement;
  view: HTMLFormElement;
  found: HTMLTableElement;
  "event-table": HTMLTableElement;
  filters: HTMLDetailsElement;
  language: HTMLAnchorElement;
  period: HTMLSelectElement;
  source: HTMLSelectElement;
  stretch: HTMLSelectElement;
  scrubber: HTMLInputElement;
  turner: HTMLInputElement;
}
interface Document {
  getElementById<Id extends keyof Ids>(id: Id): Ids[Id];
}
/** A selector finds the element that it begins with, and all that the scripts look for are HTML. */
type Found<Selector> = Selector extends `${infer Tag extends keyof HTMLElementTagNameMap}[${string}` ? HTMLElementTagNameMap[Tag] : HTMLElement;
interface ParentNode {
  querySelector<Tag extends keyof HTMLElementTagNameMap>(selector: Tag): HTMLElementTagNameMap[Tag];
  querySelector<Selector extends string>(selector: Selector): Found<Selector>;
  querySelectorAll<Tag extends keyof HTMLElementTagNameMap>(selector: Tag): NodeListOf<HTMLElementTagNameMap[Tag]>;
  querySelectorAll<Selector extends string>(selector: Selector): NodeListOf<Found<Selector>>;
}
