#!/usr/bin/env bash
# Add the application in this folder to the desktop's menu, for this user.
set -euo pipefail
folder="$(cd "$(dirname "$0")" && pwd)"
menu="${XDG_DATA_HOME:-$HOME/.local/share}/applications"
entry="$(cat "$folder/orelens.desktop")"
mkdir -p "$menu"
printf '%s\n' "${entry//FOLDER/"$folder"}" >"$menu/orelens.desktop"
echo "Added Orelens to the menu."
