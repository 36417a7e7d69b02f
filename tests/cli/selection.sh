# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

# Two days at 0.1 Hz. Ex = 2 Hy in the first 8 hours of each day, and 9 Hy in the rest.
awk 'BEGIN { srand(1); for (i = 0; i < 17280; i++) { x = rand() - 0.5; y = rand() - 0.5
  print (i % 8640 < 2880 ? 2 : 9) * y, -3 * x, x, y } }' >site.txt
run="process site.txt --rate 0.1 --channels ex,ey,hx,hy --method ls"

# zxy_is VALUE: at the shortest period of the file out.
zxy_is() {
  awk -F, -v z="$1" '/^[0-9]/ && !n++ { good = $6 > 0.97 * z && $6 < 1.03 * z }
    END { exit !good }' out || fail "Zxy is not $1"
}

# shellcheck disable=SC2086 # $run is a list of words
{
  expect 0 $run --hours 00:00-08:00
  zxy_is 2
  holds err "from midnight"
  holds err "too few windows at"
  expect 0 $run --start 2024-05-01T01:00 --utc-offset -03:00 --hours 22:00-06:00 --timetable t.svg
  zxy_is 2
  holds t.svg "Hour of the day"
  cp out a.csv
  expect 0 process --config a.csv --timetable t.csv
  cmp a.csv out
  holds t.csv "period_s,output,time_s"
  expect 0 $run --start 2024-05-01 --during 2024-05-01T08:00/2024-05-03 \
    --except 2024/05/02/2024/05/02T08:00
  zxy_is 9
  expect 0 $run --hours 8-24 --coherence 0.9 --reject-h -10:10 --reject-e 80:100 --notch 0.02 --notch 50
  zxy_is 9
  holds err "does nothing"
  cp out b.csv
  expect 0 process --config b.csv
  cmp b.csv out

  expect 1 $run --hours 03:00-03:10
  holds err "too few windows at"
  expect 1 $run --during 2024-05-01/2024-05-02
  holds err "start time"
  expect 2 $run --timetable t.csv -o t.csv
  for fault in --hours=25:00-03:00 --hours=3-3 --hours=night --utc-offset=99 --during=2024-05-01 \
    --coherence=2 --reject-h=30 --notch=-50 --timetable=t.png; do
    expect 2 $run $fault
  done
}
