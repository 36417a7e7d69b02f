# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

made=$data/synthetic
[ -d "$made" ] || exit 77

# close FILE: Zxy at the first period, about 23 s, is near the truth of 1.87 + 1.10i.
close() {
  awk -F, '/^[0-9]/ && !n++ { good = $6 > 1.82 && $6 < 1.92 && $7 > 1.05 && $7 < 1.15 } END { exit !good }' "$1" ||
    fail "$1 is far from the truth"
}

expect 0 process "$made/railway.txt" --rate 0.2 -o plain.csv
holds err "try the method consensus"
expect 0 process "$made/railway.txt" --rate 0.2 --method consensus -o a.csv -o a.edi -o a.svg \
  --clusters clusters.svg --cluster-period 100 --timetable used.svg
close a.csv
holds a.csv unrecoverable
holds clusters.svg "<svg"
expect 0 process "$made/heavy.txt" --rate 0.2 --method consensus --errors jackknife -o a.csv
close a.csv
expect 0 process "$made/heavy.txt" --rate 0.2 --method recover -o a.csv
close a.csv

expect 0 process "$made/continuous.txt" --rate 0.2 --method consensus -o a.csv
holds err "try two-source"
for tensor in identity fit; do
  expect 0 process "$made/continuous.txt" --remote "$made/remote.txt" --rate 0.2 \
    --method two-source --interstation $tensor -o a.csv
  close a.csv
done
expect 2 process "$made/continuous.txt" --rate 0.2 --method two-source
expect 2 process "$made/continuous.txt" --rate 0.2 --interstation fit
