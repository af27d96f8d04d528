#!/bin/sh
# The installed app's command line. It runs on the shipped Node, so it needs no display.
here=$(dirname "$(readlink -f "$0")")
root=$here/..

# On Linux there is a copy beside Electron, which desktop entries and the AppImage run.
if [ -x "$here/tuneport-window" ]; then
  root=$here/resources/tuneport
  sandbox=
  # The AppImage puts this first where the kernel allows no sandbox. It is for Electron alone.
  if [ "${1-}" = --no-sandbox ]; then
    sandbox=$1
    shift
  fi
  if [ "${1-}" = --window ] || { [ $# -eq 0 ] && [ -n "${DISPLAY-}${WAYLAND_DISPLAY-}" ]; }; then
    exec "$here/tuneport-window" ${sandbox:+"$sandbox"} "$@"
  fi
fi

exec "$root/runtime/node" "$root/dist/electron/cli/main.js" "$@"
