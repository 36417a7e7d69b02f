# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

# sounding BUMP VARIANCE: a half-space of 100 ohm m, with a bump on Re Zxy from 1 to 10 s. The
# variance is a share of |Z|^2.
sounding() {
  awk -v OFS=, -v OFMT=%.12g -v bump="$1" -v share="$2" 'BEGIN {
    print "period_s,zxy_re,zxy_im,zxy_var,zyx_re,zyx_im,zyx_var"
    for (i = 0; i <= 28; i++) {
      period = 10 ^ (i / 4 - 3); z = sqrt(250 / period); v = share == "" ? "" : share * 2 * z * z
      print period, z * (1 + (i >= 12 && i <= 16) * bump), z, v, -z, -z, v
    } }'
}

# cell FILE PERIOD COLUMN
cell() {
  awk -F, -v period="$2" -v name="$3" '
    $1 == "period_s" { for (i = 1; i <= NF; i++) if ($i == name) column = i }
    column && $1 == period { print $column }' "$1"
}

# near FILE PERIOD COLUMN VALUE: within 2 %.
near() {
  awk -v a="$(cell "$1" "$2" "$3")" -v b="$4" 'BEGIN { exit !((a / b - 1) ^ 2 < 4e-4) }' ||
    fail "$3 of $1 at $2 s is $(cell "$1" "$2" "$3"), not $4"
}

flagged() {
  [ "$(cell "$1" "$2" "$3_flag")" = "$4" ] || fail "$3 of $1 at $2 s is not flagged $4"
}

sounding 0 2e-4 >clean.csv
sounding 0.8 2e-4 >bump.csv

for tails in half-space power-law; do
  expect 0 kk transform bump.csv --from imag --tails $tails -o ir.csv -o ir.svg
  near ir.csv 10 zxy_re 5
  near ir.csv 10 zxy_measured_re 9
done
expect 0 kk transform clean.csv --from real
near out 10 zyx_im -5

expect 0 kk check clean.csv
holds out "The station is consistent"
expect 0 kk check bump.csv -o check.csv -o check.svg -o check.txt
holds out "zxy fails at 5 of 29 periods: real at 1 to 10 s"
holds check.txt "zyx passes"
holds check.svg "flagged"
expect 0 kk check bump.csv --tolerance 90
holds out "zxy passes"
expect 0 kk check bump.csv --sigmas 3
holds out "zxy fails"
expect 0 kk check clean.csv --mesh
holds out "no station breaks causality"

expect 0 kk repair bump.csv -o fixed.csv -o fixed.svg -o fixed.edi
holds out "real at 1 to 10 s"
holds err "cannot hold: the flags"
holds fixed.edi "zxy is computed, not measured"
holds fixed.svg "real part flagged"
near fixed.csv 10 zxy_re 5
near fixed.csv 10 zxy_measured_re 9
flagged fixed.csv 10 zxy real
flagged fixed.csv 10 zyx ok
expect 0 kk check fixed.edi
holds err "zxy is computed, not measured"

for named in "1:10:real" "1:10 --from imag --iterations 1" "1:10 --hybrid 100"; do
  # shellcheck disable=SC2086 # several arguments
  expect 0 kk repair bump.csv --element zxy --range $named -o hand.csv
  near hand.csv 10 zxy_re 5
  flagged hand.csv 1 zxy real
done
expect 0 kk repair clean.csv --hybrid 10 --range 1:100 -o hybrid.csv
flagged hybrid.csv 1 zxy real
flagged hybrid.csv 10 zxy imag

expect 0 rhoplus bump.csv -o rho.csv
holds out "zxy fails"
holds out "zyx passes"
expect 0 rhoplus bump.csv --element zxy --exclude 1:10 -o rho.csv -o rho.svg
holds out "zxy passes"
holds rho.svg "bounds"
near rho.csv 10 xy_rho 100
awk -v low="$(cell rho.csv 10 xy_rho_low)" -v high="$(cell rho.csv 10 xy_rho_high)" \
  'BEGIN { exit !(low > 50 && low < 100 && high > 100 && high < 200) }' || fail "the bounds miss"

# Bad input that can be used.
{ head -1 bump.csv && tail -n +2 bump.csv | sort -r; } >unsorted.csv
{ cat bump.csv && tail -3 bump.csv; } >repeated.csv
sed 22,26d bump.csv >gap.csv
cut -d, -f1-4 bump.csv | sed '4s/,.*/,,,/' >missing.csv
sounding 0.8 0 >zero.csv
sounding 0.8 -1 >negative.csv
sounding 0.8 "" >absent.csv
for file in unsorted repeated gap missing zero negative absent; do
  expect 0 kk repair $file.csv -o result.csv
  near result.csv 10 zxy_re 5
  flagged result.csv 10 zxy real
  expect 0 kk transform $file.csv --from imag --tails half-space -o result.csv
  near result.csv 10 zxy_re 5
  expect 0 kk check $file.csv
  holds out "zxy fails"
  expect 0 rhoplus $file.csv
  holds out "zxy fails"
done
holds err "no positive variance"

# Bad input and bad usage that cannot.
head -3 clean.csv >short.csv
for command in "kk transform --from real" "kk check" "kk repair" rhoplus; do
  # shellcheck disable=SC2086 # several arguments
  set -- $command
  expect 1 "$@" short.csv -o none.csv
  holds err periods
  expect 1 "$@" clean.csv -o none.csv -o none.png
  expect 1 "$@" clean.csv -o clean.csv
  expect 2 "$@" clean.csv bump.csv
  [ ! -e none.csv ] || fail "$command left an output"
done
sed 's/,real,/,rael,/' fixed.csv >typo.csv
expect 1 kk check typo.csv
holds err "is none of ok"
expect 1 kk repair bump.csv --range 2e4:3e4
expect 2 kk repair bump.csv --range 10:1
expect 2 kk repair bump.csv --range 1:10:rael
expect 2 kk repair bump.csv --iterations 3
expect 2 kk transform clean.csv

[ -d "$data" ] || exit 0
expect 0 rhoplus "$data/transfer-functions/difficult/out_of_quadrant_zonge_ET121.edi" --error-floor 5
holds out "zxy fails"
expect 0 kk check "$data/transfer-functions/difficult/out_of_quadrant_zonge_ET121.edi"
grep -q 'Zyx, [0-9] of 180 values' out || fail "over 5 % of a sound station fail"
# The first three stations of a modelled survey.
awk '/^[#>]/ { if (/^> *12 /) $3 = 3; print; next }
  !($2 in seen) { seen[$2] = ++count } seen[$2] <= 3' \
  "$data/transfer-functions/modem/rubiks_fwd.dat" >three.dat
expect 0 kk check three.dat -o mesh.txt
holds mesh.txt "Mesh check of 3 stations"
expect 2 kk check three.dat -o mesh.svg
