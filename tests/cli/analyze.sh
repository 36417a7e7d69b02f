# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

# A half-space; a strike to the east; the same without a tipper; and Zxy alone.
cat >a.csv <<END
period_s,zxx_re,zxx_im,zxy_re,zxy_im,zxy_var,zyx_re,zyx_im,zyy_re,zyy_im,tx_re,tx_im,ty_re,ty_im
1,0,0,5,5,0.5,-5,-5,0,0,,,,
2,0,0,4,3,6.25,-1,-2,0,0,0.25,0,0,0
4,0,0,4,3,6.25,-1,-2,0,0,,,,
8,,,4,3,6.25,,,,,,,,
END

# cell FILE PERIOD COLUMN VALUE: numbers are compared to five digits.
cell() {
  found=$(awk -F, -v period="$2" -v name="$3" '
    $1 == "period_s" { for (i = 1; i <= NF; ++i) if ($i == name) column = i }
    $1 == period { print !column ? "no column" : $column ~ /^-?[0-9]/ ? sprintf("%.5g", $column) : $column }' "$1")
  [ "$found" = "$4" ] || fail "$3 at $2 s in $1 is '$found', not '$4'"
}

expect 0 analyze a.csv -o b.csv -o b.svg
holds err "at 1 of 4 periods the tensor is one-dimensional"
holds err "at 1 of 4 periods the impedance tensor is incomplete"
holds b.csv "# tellus tensor analysis, version 1"
holds b.svg "Parkinson arrows"
cell b.csv 1 strike_kind one-dimensional
cell b.csv 1 strike_deg ""
cell b.csv 1 determinant_rho 10
cell b.csv 2 strike_kind settled
cell b.csv 2 strike_deg 90
cell b.csv 2 real_arrow_azimuth_deg 180
cell b.csv 2 xy_rho_high 20.281
cell b.csv 4 strike_kind ambiguous
cell b.csv 8 xy_phase_deg_err 20.257
cell b.csv 8 skew ""

expect 0 analyze --rho-errors jones --phase-errors bendat --arrows wiese -o c.csv a.csv
cell c.csv 2 xy_rho_high 22.5
cell c.csv 2 xy_phase_deg_err 30
cell c.csv 2 real_arrow_azimuth_deg 0
expect 0 analyze --config c.csv
cmp out c.csv || fail "the table does not repeat its run"

expect 0 plot a.csv -o stodt.svg
expect 0 plot a.csv --rho-errors gamble -o gamble.svg
! cmp -s stodt.svg gamble.svg || fail "plot ignores --rho-errors"

expect 1 analyze a.csv -o d.csv -o d.edi
holds err "must be .csv or .svg"
[ ! -e d.csv ] || fail "a refused run wrote a file"
expect 1 analyze a.csv -o a.csv
expect 1 analyze b.csv
expect 2 analyze a.csv b.csv
expect 2 analyze a.csv --rho-errors bendat
