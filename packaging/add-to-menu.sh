#!/bin/sh
# Puts the stand-alone application that lies beside this script into the user's desktop menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
menu="${XDG_DATA_HOME:-$HOME/.local/share}/applications"
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/connie-gui.desktop"
    printf 'Exec="%s/connie-gui" %%f\nIcon=%s/icon.png\n' "$here" "$here"
} > "$menu/connie-gui.desktop"
echo "ConNIe is in your menu. To take it out, delete $menu/connie-gui.desktop"
