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
holds err "try the method recover"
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

# A remote whose clock is 40 s late, and the options that go with real recordings.
sed 2,9d "$made/remote.txt" >late.txt
expect 0 process "$made/railway.txt" --remote late.txt --rate 0.2 -o a.csv
holds err "--remote-clock=40"
expect 0 process "$made/railway.txt" --remote late.txt --remote-clock=40 --rate 0.2 \
  --periods :100 --dead-channel-test false -o a.csv -o a.svg
close a.csv
holds a.svg Coherence
[ "$(grep -c '^[0-9]' a.csv)" -eq 7 ] || fail "--periods keeps other periods"
expect 0 process --config a.csv
cmp a.csv out
expect 0 kk repair a.csv --periods 25: -o b.csv
[ "$(grep -c '^[0-9]' b.csv)" -eq 6 ] || fail "kk ignores --periods"
expect 1 plot a.csv --periods 500:900
holds err "no period lies"
expect 2 plot a.csv --periods 9:1
expect 1 process "$made/railway.txt" --remote late.txt --rate 0.2 --reference electric
holds err "needs a remote with ex and ey"

# A single site with noise in H: the flags survive a conversion.
awk 'BEGIN { srand(1); for (i = 0; i < 9000; i++) { x = rand() - 0.5; y = rand() - 0.5
  print x + rand() - 0.5, y + rand() - 0.5, y, -x } }' >noisy.txt
expect 0 process noisy.txt --rate 1 --channels hx,hy,ex,ey -o a.csv
holds err "A remote reference removes this bias"
expect 0 convert a.csv -o b.csv
[ "$(grep '^[0-9]' a.csv)" = "$(grep '^[0-9]' b.csv)" ] || fail "a conversion changes the flags"
holds b.csv ",low-coherence,2."
