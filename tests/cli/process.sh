# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

# Ex = 2 Hy and Ey = -3 Hx, as the columns ex ey hx hy.
awk 'BEGIN { srand(1); for (i = 0; i < 5000; i++) { x += rand() - 0.5; y += rand() - 0.5
  print 2 * y, -3 * x, x, y > "site.txt"; print x, y > "far.txt" } }'
run="process site.txt --rate 2 --channels ex,ey,hx,hy --remote far.txt"

# shellcheck disable=SC2086 # $run is a list of words
{
  expect 0 $run --method ls --taper hann -o a.csv -o a.edi -o a.svg --save-config a.cfg
  awk -F, '/^[0-9]/ && !n++ { exit !($6 > 1.98 && $6 < 2.02 && $9 > -3.03 && $9 < -2.97) }' a.csv ||
    fail "wrong impedance"
  holds a.edi ">ZXYR"
  holds a.svg "<svg"

  # A result or a settings file repeats the run, on any number of threads.
  expect 0 process --config a.csv --threads 1 -o b.csv
  cmp a.csv b.csv
  expect 0 process --config a.cfg
  cmp a.csv out
  expect 0 process --config a.cfg --method egbert
  holds out "egbert"

  expect 1 $run --start 2020-01-01 --remote-start 2020-01-02 -o a.csv
  holds err "does not overlap"
  cmp a.csv b.csv
  expect 1 $run -o a.xyz
  expect 1 $run -o no/folder.csv
  expect 2 $run --method magic
  expect 2 $run --method ""
  expect 2 $run --taper dpss:x
  holds err "--taper: "
  expect 2 $run --start noon
  expect 2 $run --window 7
  expect 1 $run --save-config far.txt
  expect 0 process --config a.csv -ob.csv
}
expect 1 process a.csv --rate 1 -o a.csv
cmp a.csv b.csv
expect 1 process absent.txt --rate 1
holds err "absent.txt"
echo "1 2 oops 4" >>site.txt
expect 1 process --config a.cfg
holds err "site.txt:5001"
expect 2 process
expect 2
expect 0 --help
