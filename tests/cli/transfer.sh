# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

cat >a.csv <<END
period_s,tx_re,tx_im,tx_var,ty_re,ty_im,ty_var
1,0.25,0,0.01,0.5,0,0.01
10,0.125,0,0.01,0.75,0,0.01
END

# A tipper alone goes through every format, and each result repeats its run.
for format in csv edi zss j xml dat; do
  expect 0 convert a.csv --rotate 90 -o "b.$format"
  expect 0 convert "b.$format"
  holds out "1,90,,,,,,,,,,,,,0.5,"
  expect 0 convert --config "b.$format"
  holds out "1,90,,,,,,,,,,,,,0.5,"
  expect 0 info "b.$format"
  holds out "periods: 2"
done
expect 0 plot a.csv b.edi -o a.svg
holds a.svg "b.edi"

printf '# tellus picks 1\na.csv tx 0 5\nb.edi ty 5 20\n' >picks.txt
expect 0 merge a.csv b.edi --picks picks.txt
holds out "1,0,,,,,,,,,,,,,0.25,0,0.01,,,"
holds err "rotated"
expect 0 merge a.csv b.xml -o c.edi

expect 0 convert a.csv b.edi -o two.dat
expect 1 convert two.dat -o one.csv
expect 0 convert two.dat --station unnamed_2 -o one.csv
expect 1 convert two.dat --station absent

printf 'x,y,z,tfa\n0,0,-1,5\n1,0,-1,7\n' >survey.csv
printf 'hx hy\n1 2\n3 4\n5 6\n' >site.txt
expect 0 info survey.csv site.txt
holds out "anomaly: 5 to 7 nT"
holds out "samples: 3"

cp c.edi kept.edi
head -n 60 b.edi >cut.edi
expect 1 convert cut.edi -o c.edi
holds err "cut.edi:60"
expect 1 convert c.edi -o c.edi
expect 1 convert survey.csv -o c.edi
cmp c.edi kept.edi
printf 'period_s,azimuth_deg,zxy_re,zxy_im,zxy_var\n1,0,1,1,\n2,0,1,1,\n' >lone.csv
expect 1 convert lone.csv --rotate 30 -o lone.edi
holds err "nothing is left"
expect 2 convert a.csv --rotate north
expect 1 plot a.csv -o a.png
