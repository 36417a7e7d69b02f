# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

# One station with Ex = 2 Hy and Ey = -3 Hx, as three loggers would write it.
mkdir lemi
printf '%s\n' '>INFO_START:' '>STARTTIME :2020-10-01 23:00:00' '>DELTA_T :1.' '>INFO_END :' >site.ts
awk 'BEGIN { srand(1); for (i = 0; i < 7200; i++) { x += rand() - 0.5; y += rand() - 0.5
  print x, y, rand(), 2 * y, -3 * x >> "site.ts"
  printf "%d %d %d %d\n", 1000 * x, 1000 * y, 2000 * y, -3000 * x > "site.asc"
  printf "2020 10 %s %d %d %.3f %.3f %.3f 20 20 %.3f %.3f 0 0 12 5 3404.8 N 10712.8 W 9 2 0\r\n",
    (i < 3600 ? "01 23" : "02 00"), i / 60 % 60, i % 60, 23000 + x, y, 41000 + rand(), 2 * y, -3 * x \
    > ("lemi/" int(i / 3600) ".TXT") } }'
printf '%s\n' 1 '20 10 1 23 0 0' '20 10 1 0 0 0' >site.clk
printf '%s\n' S1 '34 -107' 0 4 1 '0 0' Hx '0 0' '0.001 0' Hy '90 0' '0.001 0' \
  Ex '0.05 0 0 10' '0.0005 0' Ey '0.1 90 0 10' '0.001 0' >site.sp

# gives ZXY ZYX ARGUMENT...: the real parts at the shortest period, within 1 %.
gives() {
  zxy=$1 zyx=$2
  shift 2
  expect 0 process "$@"
  awk -F, -v xy="$zxy" -v yx="$zyx" '/^[0-9]/ && !n++ { good = ($6 / xy - 1) ^ 2 + ($9 / yx - 1) ^ 2 < 1e-4 }
    END { exit !good }' out || fail "wrong impedance: $*"
}

gives 2 -3 lemi --remote site.ts
gives 2 -3 site.ts --remote site.asc
gives 2 -3 site.asc --remote lemi
gives 2 -3 site.asc --remote site.asc --rate 8 --start 2024-01-01
gives -2 -6 site.asc --reverse ex --dipole ey=50
gives 2 3 site.ts --azimuth EY=270
gives 1 -3 lemi --dipole ex=100/50

expect 1 process lemi --dipole ex=100
holds err "assumed length"
expect 1 process site.asc --reverse hz
expect 2 process site.asc --dipole ex
expect 2 process site.asc --azimuth north=0

# A file that was found in a folder is not overwritten.
mv lemi/1.TXT lemi/1.csv
expect 1 process lemi -o lemi/1.csv
holds err "is an input"
