# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

expect 0 demo made
[ ! -s err ] || fail "the demo warns"
holds made/demo.edi ">ZYXR"
holds made/demo.svg "truth"
# The first period's resistivity stands beside its truth.
sed 's/+-/ /g' out | awk '$2 == "|" && !n++ { good = $3 > 0.98 * $5 && $3 < 1.02 * $5 } END { exit !good }' ||
  fail "the estimate is far from the truth"
holds made/repair.svg "real part flagged"
holds made/magnetic/report.html "True body"
awk '$1 == "volume," { good = $3 > 0.95 * $4 && $3 < 1.05 * $4 } END { exit !good }' out ||
  fail "the volume is far from the truth"
