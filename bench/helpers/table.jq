# Functions for tables. The input is an array of the benchmark's outputs.
def check: if any(.[].results[]; .wrong > 0) then error("a result was wrong") else . end;
def two: (. * 100 | round) as $n | "\($n / 100 | floor).\(100 + $n % 100 | tostring | .[1:])";
def three: if . >= 100 then round | tostring elif . >= 10 then (. * 10 | round) / 10 | tostring else two end;
def size: if . >= 1048576 then "\(. / 1048576 | round) MiB" elif . >= 1024 then "\(. / 1024 | round) KiB" else "\(.) B" end;
def reductions: "allreduce", "reduce_scatter", "reduce_scatter_block";
def of($collective): [.[].results[] | select(.collective == $collective)];
def collectives: reduce .[].results[].collective as $c ([]; if index([$c]) then . else . + [$c] end) | .[];

# Of an array of results: the geometric mean, and the least in brackets.
def summary: map(.speedup) | "\(map(log) | add / length | exp | two) (\(min | two))";
def routed_least: map(select(.algorithm != "native").speedup) | if length > 0 then "(\(min | two))" else "host" end;

# Of one result: its speed-up, marked if the call was left to the host.
def speedup: (.speedup | two) + (if .algorithm == "native" then "ⁿ" else "" end);
