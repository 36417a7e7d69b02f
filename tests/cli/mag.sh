# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

# A 12-gon of radius 500 m, from 100 to 700 m, magnetized straight down at 5 A/m.
awk 'BEGIN { print "prism,vertex,x,y,z_top,z_bottom,mx,my,mz"; a = atan2(0, -1) / 6
  for (j = 0; j < 12; j++) printf "plug,%d,%.9f,%.9f,100,700,0,0,5\n", j + 1, 500 * cos(j * a), 500 * sin(j * a) }' >model.csv
awk 'BEGIN { print "Easting;Northing;Altitude (m)"
  for (x = -2000; x <= 2000; x += 250) for (y = -2000; y <= 2000; y += 250) print y ";" x ";100" }' >points.csv

# From 100 km above, the body is a dipole of 5 A/m times 4.5e8 m^3.
printf 'x,y,z\n0,0,-99600\n0,0,300\nNaN,0,0\n' >few.csv
expect 0 mag forward model.csv few.csv --field -30,-10
holds out "x,y,z,bx,by,bz,tfa"
awk -F, 'NR == 2 { exit !(($6 / 4.5e-4 - 1) ^ 2 < 1e-8 && ($7 / $6 + 0.5) ^ 2 < 1e-12) }' out ||
  fail "not a dipole's field"
holds err "skipped 1 row"
holds err "inside the body or on its surface, the first on line 3"

survey='<b>survey.csv'
expect 0 mag forward model.csv points.csv --field=-37.05,-18.17 -o "$survey"
echo "1,2,-100,,,,NaN" >>"$survey"

# invert STATUS OPTION...: the options replace those of a small, good run.
cat >run.cfg <<EOF
data = $survey
field = -37.05,-18.17
magnetization = 90,0
top = -50:75:175
intensity = 4:1:6
prisms = 2
vertices = 12
start = 400,200,-300,50
x-bounds = -300,300
EOF
invert() {
  wanted_status=$1
  shift
  expect "$wanted_status" mag invert --config run.cfg "$@"
}

invert 0 --top=-50:75:175 --weights=1e-5,1e-5,1e-5,1e-8,1e-8 --compare l1 -o a
holds out "l2: top 100 m"
holds a/summary.json '"skipped_rows": 1'
holds a/report.html "L2 against L1"
holds a/report.html "&lt;b&gt;survey.csv"
! grep -qE '<b>|<script|href=|src=|[ "ML>-]nan' a/report.html || fail "the report is not plain and whole"
awk -F, 'NR > 1 { r = sqrt($4 ^ 2 + $5 ^ 2); if (r < 490 || r > 510 || $2 != "target") bad = 1; base = $7 }
  END { exit bad || NR != 25 || base < 680 || base > 720 }' a/model.csv || fail "the body is not recovered"

# The model gives the prediction, and the summary repeats the run on any number of threads.
expect 0 mag forward a/model.csv a/predicted.csv --field=-37.05,-18.17
paste -d, out a/predicted.csv | awk -F, 'NR > 1 && ($7 - $11) ^ 2 > 1e-12 { exit 1 }' ||
  fail "the model does not give the prediction"
expect 0 mag invert --config a/summary.json --threads 1 -o b
cmp a/model.csv b/model.csv

# The two directions are enough, also beside a second body, and the summary repeats that run too.
awk -F, -v OFS=, '1; NR > 1 { second = second "sill," $2 "," $3 / 2 + 1200 "," $4 / 2 - 1100 ",50,250,0,0,3\n" }
  END { printf "%s", second }' model.csv >two.csv
expect 0 mag forward two.csv points.csv --field=60,10
awk -F, -v OFS=, 'NR > 1 { seed = (seed * 75 + 74) % 65537; $7 += seed / 8192 - 4 } 1' out >both.csv
expect 0 mag invert both.csv --field=60,10 --magnetization=90,0 --bodies auto --prisms 3 --vertices 12 \
  --no-second-route -o auto
holds out "90 % ranges"
holds out "no body 3"
holds auto/model.csv ",nontarget,"
holds auto/body.obj "o body_2"
holds auto/body.vtk "POLYDATA"
holds auto/summary.json '"probability": 0.9'
holds auto/report.html "2, non-target"
expect 0 mag invert --config auto/summary.json --threads 1 -o again
cmp auto/model.csv again/model.csv
invert 2 --bodies 1.5 -o new

printf 'x,y\n500,0\n0,500\n-500,0\n0,-500\n' >outcrop.csv
invert 0 --top 100 --intensity 5 --norm cauchy --outcrop-outline outcrop.csv --outcrop-point=0,0 \
  --iterations 3 --tolerance 1e-6 -o c
holds c/report.html "Outcrop outline"

# refused TEXT OPTION...: bad input is named, and the old result stays.
refused() {
  text=$1
  shift
  invert 1 "$@" -o a
  holds err "$text"
}
refused 'the columns are "x", "y", "z", "bx"' --value residual
refused "bounds" --radius-bounds=900,10
refused "bounds" --radius-bounds=10,300
refused "inside" --top=-150
refused "--top" --top=100:10:0
awk -F, -v OFS=, 'NR > 1 { $1 = $1 / 1e5 - 27; $2 = $2 / 1e5 - 49 } 1' "$survey" >degrees.csv
refused "degrees" degrees.csv
refused "will not be overwritten" a/predicted.csv
cmp a/model.csv b/model.csv
invert 1 --value residual -o new
[ ! -e new ] || fail "a failed run leaves a folder"
invert 1 -o model.csv
invert 2 --top=1:2 -o new
invert 2 --field=-37 -o new
invert 2 --norm l3 -o new
expect 2 mag

sed 's/plug,2,/plug,20,/' model.csv >crossed.csv
expect 1 mag forward crossed.csv points.csv --field=90,0
holds err 'crossed.csv:2: prism "plug": the polygon crosses itself'
expect 1 mag forward model.csv points.csv --field=100,0
expect 1 mag forward model.csv points.csv --field=90,0 -o points.csv
head -n 20 a/summary.json >cut.json
expect 1 mag invert --config cut.json -o new
holds err "the JSON is damaged"
