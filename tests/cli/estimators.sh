# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

# Ex = 2 Hy and Ey = -3 Hx. The first remote is noise alone, and the second has its columns swapped.
awk 'BEGIN { srand(1); for (i = 0; i < 5000; i++) { x = rand() - 0.5; y = rand() - 0.5
  print 2 * y + 0.01 * rand(), -3 * x + 0.01 * rand(), x, y > "site.txt"
  print rand(), rand() > "noise.txt"; print y, x > "far.txt" } }'
run="process site.txt --rate 2 --channels ex,ey,hx,hy"

is_right() {
  awk -F, '/^[0-9]/ && !n++ { exit !($6 > 1.96 && $6 < 2.04 && $9 > -3.06 && $9 < -2.94) }' "$1" ||
    fail "wrong impedance in $1"
}

repeats() {
  expect 0 process --config "$1" --threads 1 -o again.csv
  cmp "$1" again.csv
}

# shellcheck disable=SC2086 # $run is a list of words
{
  expect 0 $run --method sims --kao-rankin --window 200 -o sims.csv --sims-table table.csv
  is_right sims.csv
  holds sims.csv "split-cosine"
  holds table.csv "zxy_exey_re"
  repeats sims.csv
  expect 0 $run --method sims --taper hann --smoothing false -o hann.csv
  holds hann.csv "hann"
  repeats hann.csv

  expect 0 $run --method jones --errors bootstrap:10 -o jones.csv
  is_right jones.csv
  repeats jones.csv

  expect 0 $run --method chave --remote noise.txt --remote far.txt \
    --remote-channels hx,hy --remote-channels hy,hx -o two.csv -o two.edi --save-config two.cfg
  is_right two.csv
  repeats two.csv
  for saved in two.cfg two.edi; do
    expect 0 process --config $saved
    cmp two.csv out
  done
  # After one --remote, two files are two runs.
  expect 1 $run --remote noise.txt far.txt
  holds err "2 remote runs"

  expect 2 $run --remote far.txt --remote-rate 2 --remote-rate 2
  expect 2 $run --errors guess
  expect 2 $run --errors bootstrap:1
  expect 2 $run --kao-rankin
  expect 2 $run --sims-table table.csv
  expect 1 $run --method sims --sims-table site.txt
}
