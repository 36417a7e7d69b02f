# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

same() {
  diff -r "$1" "$2" >err || fail "$2 differs from $1: $3"
}
listing() {
  find "$1" -type f -printf '%p %s %T@\n' | sort
}

expect 0 synthesise raw --stations 4 --samples 16384
listing raw >raw.before
expect 0 survey raw -o whole
holds out "runs: 8 processed, 0 up to date"
holds whole/quality.csv "remote"
for file in edi/S01.edi j/S04.j svg/S02.svg gmt/S03.txt modem.dat report.html pseudosection.svg; do
  [ -s "whole/$file" ] || fail "there is no $file"
done
! grep -rqF "$PWD" whole || fail "a result holds a path"
listing raw | cmp -s - raw.before || fail "the raw data changed"
# At 0.05 s, 1500 m of 100 ohm m hide nearly all below. H is 15 % noise, which without the remote
# would take 4 % off the resistivity.
awk '!/^#/ && $1 < 0.06 { sum += $2; n++ } END { exit !(n > 1 && sum / n > 93 && sum / n < 105) }' \
  whole/gmt/S01.txt || fail "the shallow resistivity is wrong"
holds whole/edi/S01.edi "remote.name"

# A rerun touches nothing; a change costs only what depends on it.
listing whole >whole.before
expect 0 survey raw -o whole --threads 1
holds out "runs: 0 processed, 8 up to date"
listing whole | cmp -s - whole.before || fail "a rerun rewrote files"
cp -a raw changed
cp -a whole again
touch changed/S02/meas_2020-01-01_00-00-00/Ex.ats
rm again/edi/S03.edi
echo damaged >again/runs/S04/2_Hz.csv
expect 0 survey changed -o again
holds out "runs: 2 processed, 6 up to date"
same whole/edi again/edi "after a change"
touch changed/remote/meas_2020-01-01_00-00-00/Hx.ats
expect 0 survey changed -o again
holds out "runs: 4 processed, 4 up to date"
expect 0 survey changed -o again --error-floor 10
holds out "runs: 0 processed"
! cmp -s whole/modem.dat again/modem.dat || fail "the error floor does nothing"

# Killed at any moment, or shared among shards, it ends with the same files.
for moment in 0.01 0.02 0.04 0.06 0.09 0.13 0.2 0.3 0.45; do
  timeout -s KILL "$moment" "$program" survey raw -o killed >out 2>err || true
done
: >killed/.tellus-1-2
expect 0 survey raw -o killed
same whole killed "after being killed"
HOME=$PWD parallel --will-cite -q "$program" survey raw -o shared --shard {}/4 ::: 1 2 3 4 >out 2>err ||
  fail "a shard failed"
[ "$(grep -c "runs: 2 processed" out)" -eq 4 ] || fail "the shards are uneven"
expect 0 survey raw -o shared
holds out "runs: 0 processed"
same whole shared "in shards"
expect 2 survey raw -o shared --shard 5/4

# Where nothing more can be written, the old results stay whole.
cp -a whole full
if (trap '' XFSZ && ulimit -f 4 && "$program" survey raw -o full --method ls >out 2>err); then
  fail "a full disk went unnoticed"
fi
holds err "cannot write"
same whole full "on a full disk"

# A bad station is named and does not stop the rest. Its old files are put aside.
head -c 100 raw/S02/meas_2020-01-01_00-00-00/Ex.ats >changed/S02/meas_2020-01-01_00-00-00/Ex.ats
expect 1 survey changed -o again
holds err "error: S02: "
holds again/report.html "Ex.ats"
same whole/edi/S03.edi again/edi/S03.edi "beside a bad station"
[ ! -e again/edi/S02.edi ] || fail "a stale result stands"
same whole/edi/S02.edi again/superseded/edi/S02.edi "once superseded"

# A remote of another natural field is passed over for a neighbour.
expect 0 synthesise other --stations 1 --samples 16384 --rates 64,128
mkdir mixed
cp -a raw/cal raw/S01 raw/S02 mixed
cp -a other/remote mixed/remote
cat >mixed/tellus-project.txt <<'TEXT'
tellus-project = 1
station = S01
recording = S01
station = S02
recording = S02
station = far
recording = remote
clock = -3600
TEXT
expect 0 survey mixed
holds mixed/results/runs/S01/128_Hz.csv "far is passed over"
holds mixed/results/runs/S01/128_Hz.csv "remote.name: S02"

# A project that has lost its recordings keeps its results, also those made with them as remote.
cp mixed/results/j/S01.j before.j
mv mixed/S01 S01
expect 1 survey mixed
holds err "does not exist"
holds out "runs: 0 processed"
holds mixed/results/report.html "its remote cannot be read now"
[ "$(grep -v '^#' before.j)" = "$(grep -v '^#' mixed/results/j/S01.j)" ] || fail "results were lost"

echo "method = magic" >>mixed/tellus-project.txt
expect 1 survey mixed
holds err "tellus-project.txt:9:"
echo "tellus-project = 2" >mixed/tellus-project.txt
expect 1 survey mixed
holds err "version 2"

cp -a raw unpaired
rm -r unpaired/remote/meas_2020-01-01_00-00-00
expect 0 survey unpaired -o single --remote remote
holds err "S01: 128 Hz is single-site"

# Names stay text, and what no survey wrote is not replaced.
mkdir named foreign foreign/edi
mkdir -p named/forgotten/meas_1
cp -a raw/cal named
cp -a raw/S01 "named/<script>"
cp -a raw/S02 "named/=1+1"
expect 0 survey named -o named/results
expect 0 survey named -o texts
holds out "stations: 2 written"
holds err "forgotten: the folder is empty"
holds texts/report.html "&lt;script&gt;"
! grep -rqF "<script>" texts/report.html texts/svg texts/*.svg || fail "a name became markup"
! grep -qE '(^|,)"?=1' texts/quality.csv || fail "a name became a formula"
expect 1 survey named -o foreign
holds err "no survey wrote this"
