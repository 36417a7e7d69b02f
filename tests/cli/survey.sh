# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

# A dipole 800 m below the points, magnetized at -60,40 in a field at -30,0, on a tilted plane.
awk 'BEGIN { r = atan2(0, -1) / 180; fx = cos(30 * r); fz = -0.5; z = -800
  mx = 0.5 * cos(40 * r); my = 0.5 * sin(40 * r); mz = -sin(60 * r); print "x,y,z,tfa,pole,plane"
  for (x = -4000; x <= 4000; x += 250) for (y = -4000; y <= 4000; y += 250) {
    q = x * x + y * y + z * z; s = 2e11 / q ^ 1.5
    t = s * (3 * (fx * x + fz * z) * (mx * x + my * y + mz * z) / q - fx * mx - fz * mz)
    print x "," y ",-100," t "," s * (3 * z * z / q - 1) "," t + 90 + x / 50 } }' >survey.csv

# agrees TABLE COLUMN RMS: the table's tfa is within RMS of that column of the survey.
agrees() {
  awk -F, -v c="$2" -v most="$3" 'FNR == 1 { next } NR == FNR { v[$1 + 0, $2 + 0] = $c; next }
    { s += ($4 - v[$1 + 0, $2 + 0]) ^ 2; n++ } END { exit !(n && s / n < most ^ 2) }' survey.csv "$1" ||
    fail "$1 is not column $2 of the survey"
}

expect 0 mag regional survey.csv --value plane --norm tukey --window=-3000,3000,-3000,3000 \
  -o residual.csv -o regional.svg
holds out "Residual at 625 points"
holds regional.svg "Regional (nT)"
agrees residual.csv 4 3

expect 0 mag rtp residual.csv --field=-30,0 --magnetization=-60,40 -o pole.csv
agrees pole.csv 5 15
expect 0 mag rtp survey.csv --field=-30,0 --magnetization=-60,40 --decimate 400 --grid 250 \
  --no-reduction -o grid.csv
agrees grid.csv 4 5

expect 0 mag direction residual.csv --field=-30,0
awk '/^Magnetization/ { good = ($3 + 60) ^ 2 + (($5 - 40) / 2) ^ 2 < 25 } END { exit !good }' out ||
  fail "not the direction: $(cat out)"

tail -n 3 residual.csv | cat residual.csv - >twice.csv
expect 0 mag rtp twice.csv --field=-30,0 --magnetization=60,-140 --depth 500 --damping 0.01
holds err "repeated points: 3"
holds err "contradict"
expect 1 mag rtp residual.csv --field=-30,0 --magnetization=-60,40 --depth 500 --level 900 -o low.csv
holds err "only above"
[ ! -e low.csv ] || fail "a failed run wrote a table"
expect 1 mag direction survey.csv --field=-30,0 --window=9000,9500,0,100
holds err "no point is in the window"
expect 1 mag regional survey.csv -o survey.csv
expect 2 mag regional survey.csv --degree 9

# The plane through the wide Anitápolis survey leaves the residuals of Vital (2020).
[ -d "$data" ] || exit 0
expect 0 mag regional "$data/magnetic/anitapolis_large_decimated.txt" --height-column GPSALT \
  --value MAGIGRF -o wide.csv
awk -F'[ ,]' 'FNR == 1 { next } NR == FNR { v[$1 + 0, $2 + 0] = $4; next }
  { d = $4 - v[$10 + 0, $11 + 0]; if (d * d > 1e-16) bad++; n++ } END { exit bad || n != 1644 }' \
  wide.csv "$data/magnetic/anitapolis_decimated_tfa_residual_cut.txt" || fail "not the authors' residuals"
