#!/usr/bin/env bash
# Makes the README's pictures. Run it as: meson devenv -C build ../docs/pictures.sh
set -euo pipefail
docs=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d) && trap 'rm -r "$work"' EXIT && cd "$work"

cvbs generate --impair tape --pattern card --frames 5 --rate 28636363.636 worn.u8
cvbs decode --start 2 worn.u8 after.png
# Before: the same samples cut into rows of the nominal line length, as a display with no lock would show them.
ffmpeg -v error -f rawvideo -pix_fmt gray -s 1820x525 -i worn.u8 \
  -vf 'select=eq(n\,2),crop=1820:262:0:0,curves=all=0.2/0 0.8/1,scale=655:480:flags=neighbor' -frames:v 1 before.png
ffmpeg -v error -y -i before.png -i after.png -filter_complex '[0]format=rgb24,pad=663:480:color=white[a];[a][1]hstack' \
  -q:v 3 "$docs/before-after.jpg"

cvbs generate --impair disc --frames 4 bars.s16
for mode in waveform vector jitter; do
  gst-launch-1.0 -q filesrc location=bars.s16 ! cvbsparse ! cvbsscope mode=$mode ! videoconvert ! pngenc \
    ! multifilesink location=$mode-%d.png
done
ffmpeg -v error -y -i waveform-2.png -i vector-2.png -i jitter-2.png -filter_complex hstack=3 -q:v 3 "$docs/scopes.jpg"
