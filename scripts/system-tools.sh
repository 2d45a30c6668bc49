#!/bin/sh
# Installs what pip can't: Icarus Verilog, g++, Verilator where that has no wheel, and any packages named as
# arguments. It never prompts. Where it would have to, it prints the one command to run.
set -eu

missing="$*"
tools="g++ iverilog"
case "$(uname -sm)" in
    "Linux x86_64" | "Darwin arm64") ;;
    *) tools="$tools verilator" ;;
esac
for tool in $tools; do
    command -v "$tool" >/dev/null || missing="$missing $tool"
done
missing=${missing# }
[ -n "$missing" ] || exit 0

renamed() { echo "$missing" | sed "$1"; }
sudo=sudo refresh=true
if command -v apt-get >/dev/null; then
    refresh="apt-get update -qq" install="apt-get install -y -qq $missing"
elif command -v dnf >/dev/null; then
    install="dnf install -y $(renamed 's/g++/gcc-c++/')"
elif command -v pacman >/dev/null; then
    install="pacman -S --noconfirm $(renamed 's/g++/gcc/')"
elif command -v brew >/dev/null; then
    sudo="" install="brew install $(renamed 's/g++/gcc/; s/iverilog/icarus-verilog/')"
else
    echo "seqdec: install these with your package manager: $missing" >&2
    exit 0
fi

[ "$(id -u)" != 0 ] || sudo=""
quietly() { ${sudo:+sudo -n} env DEBIAN_FRONTEND=noninteractive $1 </dev/null >/dev/null 2>&1; }
echo "Installing $missing"
quietly "$refresh" || true
# The rest of seqdec works without them, and whatever needs one says so.
quietly "$install" || echo "seqdec: $missing could not be installed without a prompt. Run: ${sudo:+sudo }$install" >&2
