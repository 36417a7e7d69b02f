# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

faults=$data/faults
[ -d "$faults" ] || exit 77

# resistivities XY YX: the median apparent resistivities of the CSV in out are within 3 % of these.
resistivities() {
  for element in "6 $1" "9 $2"; do
    grep '^[0-9]' out |
      awk -F, -v c="${element% *}" '{ print 0.2 * $1 * ($c ^ 2 + $(c + 1) ^ 2) }' | sort -g |
      awk -v right="${element#* }" '{ rho[NR] = $1 }
        END { r = rho[int((NR + 1) / 2)] / right; exit !(r > 0.97 && r < 1.03) }' ||
      fail "the resistivity is not ${element#* } ohm m"
  done
}

for case in ats-longer-than-header shft-calibration; do
  expect 0 process "$faults/$case/run" --calibration "$faults/$case/cal"
  resistivities 100 10
done
for case in response-amplitude-phase response-coils-only; do
  expect 0 process "$faults/$case/site.txt" --rate 1 --response "$faults/$case/cal.csv"
  resistivities 100 10
done
site=$faults/remote-in-counts/site.txt
expect 0 process "$site" --rate 1 --remote "$faults/remote-in-counts/far.txt"
resistivities 100 10
expect 1 process "$site" --rate 1 --remote "$faults/remote-in-counts/far.txt" --method two-source
expect 0 process "$site" --rate 1 --remote "$site"
holds err "both the station and its remote"

expect 0 process "$site" --rate 1
grep -v '^#' out >once
expect 0 process "$site" "$site" --rate 1
grep -v '^#' out | cmp - once || fail "a file that is named twice changes the result"
expect 0 process "$site" --rate 1 --channels hx,hy,-,ex,ey
[ -z "$(tail -n 1 out | cut -d, -f15)" ] || fail "hz is not skipped"
expect 0 process "$faults"/file-per-channel/[eh]?.txt --rate 1
resistivities 100 10
expect 0 process "$faults/iaga-2002-remote/site.txt" --remote "$faults/iaga-2002-remote/obs.sec"
resistivities 100 10

for file in edi-minus-sign-convention/minus.edi edi-no-end/site.edi edi-stale-nfreq/site.edi \
  j-nul-in-header/site.j; do
  expect 0 convert "$faults/$file"
  holds err "warning: "
  grep -q '^100,.*,1\.581138[0-9]*,1\.581138' out || fail "Zxy of $file"
done
expect 0 convert "$faults/edi-to-ohm-units/site.edi" --unit ohm
resistivities 100 10
expect 0 convert "$faults/plain-table-errors/site.txt"
holds out ",5,5,0.01"
expect 0 convert "$faults/edi-zero-tensor/zeros.edi" -o zeros.dat
[ "$(grep -c ' ZXY ' zeros.dat)" -eq 4 ] || fail "the zero tensor has reached ModEM's file"
expect 0 convert "$faults/zonge-avg/site.avg"
grep -q '^1,0,,,,15\.81[0-9]*,15\.81' out || fail "Zxy of the AVG file"

edge=$faults/forward-point-on-edge
expect 0 mag forward "$edge/model.csv" "$edge/points.csv" --field=60,10
holds out "15,15,0,,,,"
holds out "30,15,0,231.5789"
expect 0 mag regional "$faults/mag-dummy-height/survey.csv" -o regional.xyz
holds err "survey.csv:42: -9999"
expect 1 mag regional "$faults/mag-dummy-height/survey.csv" -o regional.tif
[ ! -e regional.tif ] || fail "a table is written as a TIFF"
expect 0 mag direction "$faults/utm-x-is-east/utm.csv" --field=-50,20
sed -n 's/.*--magnetization=\(.*\))/\1/p' out |
  awk -F, '{ near = ($1 + 50) ^ 2 < 9 && ($2 - 20) ^ 2 < 9 } END { exit !near }' ||
  fail "the direction is mirrored"

mkdir cut
cp "$data"/time-series/metronix-saricam/084_ADU-07_C000* cut
chmod u+w cut/*
printf 'x' >>cut/084_ADU-07_C000_R001_TEx_2s.atss
expect 1 info cut
holds err "cut short"
