import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { DataFrame } from "danfojs-node";
import { expect, test, vi } from "vitest";
import { definePde } from "../../dist";
import { fingerprintOf } from "../../dist/pde/fingerprint";
import { temporaryFolder } from "../support";

const withData = (data, { columns = undefined, ...more } = {}) =>
  definePde({
    domain: { x: [0, 1], t: [0, 2000] },
    residual: ({ u_t }) => u_t,
    conditions: { m: { data, columns } },
    ...more,
  });
const measured = (data, more) => withData(data, more).terms.flatMap((term) => (term.data ? [term.data] : []));

function fileWith(content) {
  const file = join(temporaryFolder(), "m.csv");
  writeFileSync(file, content);
  return file;
}

const ROWS = [
  { x: 0.25, t: 1500, u: -1.5e-3 },
  { x: 1, t: 0.5, u: 1.234 },
];
const CLEAN = "x,t,u\n0.25,1500,-1.5e-3\n1,0.5,1.234\n";
const GERMAN = CLEAN.replaceAll(",", ";").replaceAll(".", ",");
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each(
  Object.entries({
    clean: CLEAN,
    "semicolons and decimal commas": GERMAN,
    "semicolons and decimal points": CLEAN.replaceAll(",", ";"),
    tabs: CLEAN.replaceAll(",", "\t"),
    "tabs and decimal commas": GERMAN.replaceAll(";", "\t"),
    "quoted decimal commas": 'x,t,u\n"0,25",1500,"-1,5e-3"\n1,"0,5","1,234"',
    "a byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16": utf16(`\ufeff${GERMAN}`),
    "UTF-16, big-endian": utf16(`\ufeff${CLEAN}`).swap16(),
    "Windows-1252": Buffer.from(`Température\n${CLEAN}`, "latin1"),
    CRLF: CLEAN.replaceAll("\n", "\r\n"),
    CR: CLEAN.replaceAll("\n", "\r"),
    "a title": `"Probe 3; x, t and u\nsep=;\n\n${GERMAN}`,
    "blank rows": `\n${CLEAN.replaceAll("\n", "\n\n,,\n  \n")}`,
    "spaces and capitals in the header": CLEAN.replace("x,t,u", ' X , "T",U\u00a0'),
    "a header that is a comment": `# ${CLEAN}# the end\n`,
    "other columns, in another order": ',u,note,t,x,u_x\n0,-1.5e-3,"a, b\nc",1500,.25,9\n1,1.234,5" long,0.5,1,\n',
    "an empty measurement": `${CLEAN}0.5,3,\n`,
    "a typeset minus": CLEAN.replace("-1.5", "−1.5"),
    "Fortran's exponents": CLEAN.replace("e-3", "D-03"),
    "units in brackets": CLEAN.replace("x,t,u", "x(m),t [s],u (mm/s)"),
    "units in other forms": GERMAN.replace("x;t;u", "x / m;t, s;u/K"),
    "units in words": GERMAN.replace("x;t;u", "x in m;t in s;u in K"),
    "headings of several words": `% x    t (s)    u (K) @ y=0.1, Point: 1\n${CLEAN.slice(6).replaceAll(",", " ")}`,
    "the unit 1": CLEAN.replace("u\n", "u\nm,s,1\n"),
    "a capital beside the name with its unit": "x,t,U,u (mm)\n0.25,1500,12,-1.5e-3\n1,0.5,12,1.234\n",
    "a row of units, and one of remarks": CLEAN.replace("u\n", "u\nm,s,1/s\n,,Avg\n"),
    spaces: CLEAN.replaceAll(",", " "),
    "aligned columns with units":
      "  x (m)  t (s)  u [m / s]\n-----------\n   0.25   1500  -1.5e-3\n   1  \t  0.5  1.234\n",
    "spaces and decimal commas": GERMAN.replaceAll(";", " "),
    "spaces and quoted text": '"x" "t" "note" "u"\n0.25 1500 "a b" -1.5e-3\n1 0.5 NA 1.234\n',
    "a title that names the columns": `# u versus t x\n# ${CLEAN.replaceAll(",", " ")}`,
    "a remark below a header that is a comment": `# ${CLEAN.replace("u\n", "u\n# u in mm, t in s, x in m\n")}`,
    "tabs below a header with spaces": `# x t u\n${CLEAN.slice(6).replaceAll(",", "\t")}`,
    "spaces before quotes": '"x", "note", "t", "u"\n0.25, "a, b", 1500, -1.5e-3\n1, "", 0.5, 1.234\n',
    "R's names of rows": '"x" "t" "u"\n"1" 0.25 1500 -1.5e-3\n"2" 1 0.5 1.234\n',
    "R's names of rows, between commas": '"x","t","u"\n"1",0.25,1500,-1.5e-3\n"2",1,0.5,1.234\n',
    "R's names of rows, and empty notes": '"x";"t";"u";"note"\n"1";0,25;1500;-1,5e-3;""\n"2";1;0,5;1,234;""\n',
    "R's names of rows, under an empty heading": '"","x","t","u"\n"1",0.25,1500,-1.5e-3\n"2",1,0.5,1.234\n',
    "quoted text, and a comma at each end": '"id","x","t","u"\n"1",0.25,1500,-1.5e-3,\n"2",1,0.5,1.234,\n',
    "headings on two lines": CLEAN.replace("x,t,u", '"x\r\n(m)","t\n[s]","u\n\n(mm)"'),
    "a title on two lines": `"Probe 3\nx, t, u",,\n${CLEAN}`,
    "notes whose lines look like comments": 'note,x,t,u\n"a\n# b",0.25,1500,-1.5e-3\n"""c""\n\n% d",1,0.5,1.234\n',
    "spaces and a note on two lines": '"x" "t" "u" "note"\n"1" 0.25 1500 -1.5e-3 "a\nb"\n"2" 1 0.5 1.234 NA\n',
    "a quote in a comment": 'x,t,u,note\n# a,"b\n0.25,1500,-1.5e-3,5"\n1,0.5,1.234,\n',
    "the same statistic in every row": "kind,x,t,unit,u\nmean,0.25,1500,min,-1.5e-3\nmean,1,0.5,min,1.234\n",
    "a note that speaks of a mean": "x,t,u,note\n0.25,1500,-1.5e-3,\n1,0.5,1.234,mean of two readings\n",
    "tabs, and notes with numbers": "note\tx\tt\tu\nrun 1 2 3\t0.25\t1500\t-1.5e-3\nrun 4 5 6\t1\t0.5\t1.234\n",
    "named samples": "sample,x,t,u\nMaxwell,0.25,1500,-1.5e-3\ncontrol,1,0.5,1.234\n",
    "a column of errors": "x,t,u (error),u (mm)\n0.25,1500,9,-1.5e-3\n1,0.5,9,1.234\n",
    "comments with %": `% Model: rod.mph\n% ${CLEAN.replaceAll(",", "   ")}% the end\n`,
    "a long preamble": "# t = 1\nx,3\n".repeat(1500) + CLEAN,
    "missing values": `${CLEAN}${["NA", "NaN", "#N/A", "nan", "n/a", "null"].map((mark) => `0,1,${mark}\n`).join("")}`,
    "a first row that is missing": CLEAN.replace("u\n", "u\n0,0,NA\n"),
    "a row that is commented out": `${CLEAN}#0.5,1,7\n`,
    "a remark under no heading": "x,t,u,\n0.25,1500,-1.5e-3,moved\n1,0.5,1.234,\n",
  }),
)("a file with %s gives the measurements of the list", (_, content) => {
  expect(measured(fileWith(content))).toEqual(measured(ROWS));
});

test("so do a DataFrame and a file's URL", () => {
  const frame = new DataFrame(
    [...ROWS, { x: 0, t: 0, u: Number.NaN }].map(({ x, t, u }) => ({ note: "a", X: x, t, u })),
  );
  for (const data of [frame, pathToFileURL(fileWith(CLEAN))]) expect(measured(data)).toEqual(measured(ROWS));
  expect(() => withData(frame.drop({ columns: ["t"] }))).toThrow(/the DataFrame has no column named t/);
});

test("each field has its own cells, and T is not t", () => {
  const system = { fields: ["T", "c"], residual: ({ T_t, c_t }) => [T_t, c_t] };
  expect(measured(fileWith("T,x,t,C\n300,0,1,\n,1,2,7\n"), system)).toEqual([
    [{ point: [0, 1], u: 300 }],
    [{ point: [1, 2], u: 7 }],
  ]);
  expect(() => withData(fileWith("T,x,c\n300,0,1\n"), system)).toThrow(/no column named t/);
});

test.each([
  ["x,t,u\n\n0,1,low\n", /m.csv, line 3: u is 'low', which is no plain number/],
  ["x,t,u\n0 m,1 s,2 K\n1,1,2\n", /line 2: x is '0 m'/],
  ["x,elapsed,T,u\n0,1,21.5,2\n", /no column named t. It could be "T", but also "elapsed".*columns: \{ t: /],
  ["X,TIME,T,U\n0,1,21.5,2\n", /It could be "X", but also "TIME"/],
  ["sample,x,t,u\n#1,0,1,2\n#2,1,3,4\n", /no row of numbers outside its comments/],
  ["t,u\n2024-03-01,2\n", /no row of numbers.*time elapsed/],
  ["x,t,speed,u/U\n0,1,2,1\n", /no column named u/],
  ["x,t,u\n,,1\n0,1,2\n", /line 2: x is empty/],
  ["X,t,u,x/L\n0,1,2,0.5\n", /has x twice/],
  ["u t x\n# x t u\n0 1 0.5\n", /the lines 1 and 2 could both be the header/],
  ["u in mm, t in s, x in m\nplace,time,level\n0,1,0.5\n", /next line looks like one too/],
  ["x,t,u (mm),u (in)\n0,1,2,3\n", /has u twice/],
  ["id,x,t,u\nA1,0,1,2\n#2,0,2,3\n", /line 3 starts like a comment, but could be a row/],
  ['x,t,u,note\n0,1,2,a\n0,2,3,"\n0,3,4,"\n', /line 3 opens a quote that ends on line 4/],
  ["x,t,u,\n0,1,950,\n0,2,1,250\n", /line 3 has 4 cells and the header has 3/],
  ["x,t,u,note\n0,1,950,\n0,2,1,250,\n", /line 3 has 5 cells and the header has 4/],
  ["x t u\n0 1 2\n0   2\n", /line 3 has 2 cells.*write a missing one as NA/],
  ...["2024-03-01", "01.03.2024", "3/1/24 10:00", "10:30:00", "1 Mar 2024", "Mar 1 2024"].map((date) => [
    `x,t,u\n0,${date},2\n`,
    /line 2: t is .*Add a column of the time elapsed/,
  ]),
  ["x t u\n0 2024-03-01 10:30 2\n", /Add a column of the time elapsed/],
  ["x,t,u\n0,1,2\n#DIV/0!,1,2\n", /line 3: x is '#DIV/],
  ["x;t;u\n0;1.500,5;1\n", /line 2: t is '1.500,5'.*thousands/],
  ["x;t;u\n0,5;1;1\n0,5;1.500;1\n", /line 3: t is '1.500', but at .*line 2.*one decimal mark/],
  ["x\tt\tu\n0\t1,500\t1\n", /line 2: t is '1,500', where the comma may mark decimals or thousands/],
  ["x;t;u\n0;1.500;1\n", /line 2: t is '1.500', where the point may mark decimals or thousands/],
  ["x,t,u\n0,5,1,2\n", /line 2 has 4 cells and the header has 3.*semicolons/],
  ["x,t,u\n0,1,2\n0.5,1\n", /line 3 has 2 cells/],
  ["x,t,u\n,1,2\n", /line 2: x is empty/],
  ["title\nx,t,u\n7,1,2\n", /line 3: x must be a number in \[0, 1\], but it is 7/],
  ["x,t,u\n0,1,1e999\n", /line 2: u must be a finite number/],
  ["x,t,u,u\n0,1,2,3\n", /line 1 has u twice, in the columns 3 and 4/],
  [
    "x,time (s),u\n0,1,2\n",
    /line 1 has no column named t, but only "x", "time \(s\)", "u".*columns: \{ t: "time \(s\)" \}/,
  ],
  ["0,1,2\n", /no column named x/],
  ["x,t,u\n0,1,NA\n", /no measurement below it/],
  ["", /m.csv has no row of numbers/],
  ['x,t,u\n0,1,"2\n', /line 2: u is '"2'/],
  ['x,t,u,note\n0,1,2,"a\nb"\n0,2,low,\n', /line 4: u is 'low'/],
  ["x\tt\tu\n1\t0\t1\t2\n", /line 2 has 4 cells.*each number a heading/],
  ['"x","t","u"\n"0","1","2","3"\n', /line 2 has 4 cells/],
  ["PK\x03\x04\x14\0", /not plain text.*"CSV UTF-8"/],
  [utf16(CLEAN), /UTF-16 without a byte-order mark/],
  ...[
    "Mean",
    "Std. dev.",
    "TOTAL:",
    "mean_u",
    "Mittelwert",
    "A Average",
    "All",
    "合計",
    "Average of all samples",
    "Standard deviation (n = 2)",
  ].map((label) => [
    `id,x,t,u\nA1,0,1,2\nA2,1,3,4\n\n${label},0.5,2,3\n`,
    /line 5 is labelled .* looks like a summary/,
  ]),
  ["n,x,t,u\n#1,0,1,2\n#2,1,3,4\n3,0.5,2,3\n", /line 2 starts like a comment, but could be a row/],
  ["n,x,t,u\n1,0,1,2\n2,1,3,4\nKeskiarvo,0.5,2,3\n", /line 4 is labelled "Keskiarvo"/],
  [",x,t,u\n,0,1,2\n,1,3,4\n平均,0.5,2,3\n合計,1,4,6\n", /line 4 is labelled "平均"/],
  ["x,t,u,note\n0,1,2,\n1,3,4,\n0.5,2,3,mean (n = 2)\n", /line 4 is labelled "mean/],
  ["id,x,t,u\nMean,0.5,2,3\nA1,0,1,2\nA2,1,3,4\n", /line 2 is labelled "Mean"/],
  ["x,t,u\n0,1,2\n1,3,4\nMean,,3\n", /line 4 is labelled "Mean"/],
])("%j is refused", (content, message) => {
  expect(() => withData(fileWith(content))).toThrow(message);
});

test("columns names any column, by its heading or its number, and the PDE says what was used", () => {
  const file = fileWith("title\nx,Elapsed (s),level,u\n0.25,1500,-1.5e-3,7\n0,1,NA,7\n1,0.5,1.234,7\n");
  const columns = { t: "elapsed", u: "level" };
  expect(measured(file, { columns })).toEqual(measured(ROWS));
  expect(withData(file, { columns }).dataUsed).toEqual({
    m: { source: file, columns: { x: "x", t: "Elapsed (s)", u: "level" }, rows: 2, emptyRows: 1 },
  });
  for (const above of ["", "a title\n", "p q r\n"]) {
    const bare = fileWith(`${above}1500 0.25 -1.5e-3\n0.5 1 1.234\n`);
    expect(measured(bare, { columns: { x: 2, t: 1, u: 3 } })).toEqual(measured(ROWS));
  }
  const numbered = { columns: { x: 1, t: 3, u: 5 } };
  expect(measured(fileWith("0,25;9;1500;9;-1,5e-3\n1;9;0,5;9;1,234\n"), numbered)).toEqual(measured(ROWS));
  expect(() => withData(fileWith("0,9,1,9,<0.01\n0,9,2,9,3\n"), numbered)).toThrow(/line 1: u is '<0.01'/);
  const renamed = ROWS.map(({ x, t, u }) => ({ x, elapsed: t, level: u }));
  expect(measured(renamed, { columns })).toEqual(measured(ROWS));
  expect(() => withData(file, { columns: { t: "clock" } })).toThrow(/no column "clock", which columns gives for t/);
  expect(() => withData(file, { columns: { level: "u" } })).toThrow(/columns has the key "level"/);
  expect(() => withData(file, { columns: { t: 3, u: "level" } })).toThrow(/column 3 would be both t and u/);
  expect(() => withData([{ x: 0, t: new Date(0), u: 1 }])).toThrow(/data\[0\].t is .*time elapsed/);
});

test("a heading in an old code page is found by its name", () => {
  const file = fileWith(Buffer.from(CLEAN.replace("u", "Température (°C)"), "latin1"));
  for (const u of ["Température", "Température (°C)"])
    expect(measured(file, { columns: { u } })).toEqual(measured(ROWS));
});

test("the tables of one PDE must agree on each name's unit", () => {
  const both = (second, columns) => () => {
    const [a, b] = ["x,t (s),u [mm / s] @ y=1", second].map((header) => fileWith(`${header}\n0,1,2\n`));
    return withData(a, { conditions: { a: { data: a }, b: { data: b, columns } } });
  };
  for (const header of ["x,t (min),u", "x,t/min,u", "x,t in min,u", 'x,"t\n[min]",u', "x,t,u\nm,[min],"])
    expect(both(header)).toThrow(/condition "b".*gives t in "min", but an earlier condition has it in "s"/);
  expect(both("x,t,level (m/s)", { u: "level" })).toThrow(/gives u in "m\/s".*"mm\/s"/);
  for (const header of ["x (m),t,u", "x,t / s,u (mm/s) @ y=2", "x,t,u\nm,s,mm/s"]) expect(both(header)).not.toThrow();
  expect(both("x,t (sec),u", { t: 2 })).not.toThrow();
  expect(() => withData(fileWith("x,t (min),u\n0,1,2\n"))).not.toThrow();
});

test("a field without a column is warned of, if some column is left unread", () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const system = { fields: ["hare", "v"], residual: ({ hare_t, v_t }) => [hare_t, v_t] };
  for (const content of ["x,t,Hare,note\n0,1,2,wet\n", "x,t,Hare,v (m/s),w\n0,1,2,3,4\n", "x,t,Hare,v_mps\n0,1,2,3\n"])
    withData(fileWith(content), system);
  expect(warn.mock.calls.map(([text]) => text)).toEqual([expect.stringMatching(/no column for v.*"v_mps"/)]);
  warn.mockRestore();
});

test("a missing file and one past the limits are refused", () => {
  expect(() => withData("nowhere.csv")).toThrow(/In the condition "m": there is no file .*nowhere.csv/);
  const file = fileWith(`x,t,u\n${"0,0,0\n".repeat(200_001)}`);
  expect(() => withData(file)).toThrow(/more than 200000 rows/);
  truncateSync(file, 21e6);
  expect(() => withData(file)).toThrow(/has 21 MB, and the limit is 20 MB/);
});

test("a changed number is a changed problem, and a changed spelling is not", () => {
  const [clean, german, edited] = [CLEAN, GERMAN, CLEAN.replace("1.234", "1.235")].map((content) =>
    fingerprintOf(withData(fileWith(content))),
  );
  expect([german === clean, edited === clean]).toEqual([true, false]);
});
