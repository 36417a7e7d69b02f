# shellcheck source=tests/support/cli.sh
. "$(dirname "$0")/../support/cli.sh"

files=$data/instruments
[ -d "$files" ] || exit 77

expect 0 info "$files/phoenix-mtu5a/ModEM0.TBL"
holds out "2400 Hz"
holds out "MT8C9003.CLC"
expect 0 spectra "$files/phoenix-mtu5a/ModEM0.TBL" -o spectra.svg -o spectra.csv
holds spectra.svg "ex with hy"
holds spectra.csv "# tellus spectra, version 1"

bench=$files/phoenix-mtu5c/10128_2021-04-27-032436
expect 1 process "$bench"
holds err "is not calibrated"
expect 0 spectra "$bench" --uncalibrated --rate 150
peak=$(grep '^[0-9]' out | sort -t, -g -k3 | tail -n 1 | cut -d, -f1)
awk -v period="$peak" 'BEGIN { exit !(period > 0.047 && period < 0.053) }' ||
  fail "the sine of 20 Hz is at $peak s"

expect 1 process "$files/edl/BP04"
holds err "is not calibrated"
expect 0 process "$files/edl/BP04" --dipole ex=25,ey=25 --gain ex=10,ey=10,hx=400,hy=400 \
  --response "$files/edl/instrument_response.txt"
holds err "real and imaginary parts"

expect 0 info "$files/miniseed/made_ST62_steim2.mseed"
holds out "300 missing samples"

expect 0 process "$files/mth5/stuart_0.2.0.h5" --station ST62 --remote-station ST61 -o ST62.edi
holds ST62.edi ST61
expect 0 process --config ST62.edi -o again.edi
holds again.edi ST61

expect 0 survey "$files/mth5/yellowstone_mt_collection_03.h5" -o yellowstone
holds out "44 written"

mkdir observed
cp "$data/faults/iaga-2002-remote/site.txt" "$data/faults/iaga-2002-remote/obs.sec" observed
expect 0 survey observed -o results
holds results/quality.csv ",reference,"
