# SPDX-License-Identifier: GPL-2.0
# For prove: judge the reports of sarastat, and the two whole runs, of one load.

def result(good; text): "\(if good then "ok" else "not ok" end) - \($name): \(text)";
def short: . * 1000 | round / 1000;

map(select(.verdict)) as $reports | map(select(.whole)) as $runs |
if $name == "same" then
	($reports | map(select(.verdict == "no difference")) | length) as $alike |
	result($alike >= 9; "no difference in \($alike) of \($reports | length)"),
	"# \($reports | map(.verdict) | join(", "))"
else
	($runs | map({ (.mode): .whole }) | add) as $whole |
	(
		($whole.off | keys_unsorted[]) as $key |
		($whole.adaptive[$key] / $whole.off[$key]) as $truth |
		$reports[0].figures[$key] as $figure | $figure.ratio |
		result(.low <= $truth and $truth <= .high;
		       "\($key) \(.value | short) (\(.low | short) to \(.high | short)), " +
		       "whole runs \($truth | short)"),
		"#   stock \($figure.stock.value | short) to \($figure.trial.value | short), " +
		"whole runs \($whole.off[$key] | short) to \($whole.adaptive[$key] | short)"
	),
	"# \($reports[0].sentence)"
end
