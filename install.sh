#!/usr/bin/env bash
# Installs ledwire and its decoder for this user, on Debian, Ubuntu or macOS.
# macOS has bash 3.2, so nothing newer is used. tests/run.sh borrows the first functions.
[ -n "${BASH_VERSION:-}" ] || exec bash "$0" "$@"
set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")" >/dev/null && pwd)

say() { printf '==> %s\n' "$*"; }
warn() { printf 'Note: %s\n' "$*" >&2; }
have() { command -v "$1" >/dev/null 2>&1; }

die() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    if [ "$(id -u)" != 0 ] && ! have sudo; then
        warn "there is no sudo here. As root, run: apt-get install $*"
        return 1
    fi
    say "Installing with apt, as root: $*"
    # The lists may be stale or empty. One broken source must not keep us from the others.
    as_root apt-get update -qq || warn "apt-get update failed; trying with the lists at hand."
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -q --no-install-recommends -o DPkg::Lock::Timeout=300 "$@"
}

brew_install() {
    say "Installing with Homebrew: $*"
    brew install "$@"
}

# Prints the name of a Python that is new enough and can import the modules in $1.
find_python() {
    local name
    for name in python3 python3.14 python3.13 python3.12 python3.11 python3.10; do
        if "$name" -c "import $1, sys; sys.exit(sys.version_info < (3, 10))" 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    return 1
}

# Makes a virtual environment in $1, unless a working one is there.
make_environment() {
    local python
    if "$1/bin/python" -m pip --version >/dev/null 2>&1; then return; fi
    # Debian's python3 comes without ensurepip, which venv needs.
    if ! find_python ensurepip >/dev/null; then
        if have apt-get; then
            apt_install python3 python3-venv || true
        elif have brew; then
            brew_install python || true
        fi
    fi
    python=$(find_python ensurepip) ||
        die "found no Python 3.10 or newer with its venv module: install one, then try again"
    "$python" -m venv --clear "$1"
}

# Runs pip install in the environment $1, from the checkout.
pip_install() {
    (cd "$checkout" && "$1/bin/python" -m pip install -q --disable-pip-version-check "${@:2}") ||
        die "pip failed: see its message above, and check the network"
}

install_sigrok_cli() {
    if have sigrok-cli; then
        return
    elif have apt-get; then
        # The cheap analyzers do nothing without that firmware.
        apt_install sigrok-cli sigrok-firmware-fx2lafw
    elif have brew; then
        brew_install sigrok-cli
    fi
}

link_is_ours() { [ "$(readlink "$link")" = "$ledwire" ]; }

link_command() {
    if [ ! -e "$link" ] && [ ! -L "$link" ]; then
        mkdir -p "${link%/*}"
        ln -s "$ledwire" "$link"
    fi
}

tell_how_to_run() {
    local found
    found=$(command -v ledwire || true)
    if ! link_is_ours; then
        warn "$link is not ours, and was left alone. The new command is $ledwire"
    elif [ -z "$found" ]; then
        warn "${link%/*} is not on your PATH. To run ledwire by name, add this to your profile:"
        # shellcheck disable=SC2016 # for the user's shell to expand
        echo '    export PATH="$HOME/.local/bin:$PATH"' >&2
    elif [ ! "$found" -ef "$link" ]; then
        warn "the name ledwire runs $found, which was left alone. The new command is $link"
    fi
}

# With no variable to help it, as the user will run it.
plain_sigrok_cli() { env -u SIGROKDECODE_DIR sigrok-cli "$@"; }

show_that_it_works() {
    local capture=captures/sk6812.sr pixels
    cd "$checkout"
    if have sigrok-cli; then
        plain_sigrok_cli -L | grep '^ *sk6812 ' >/dev/null ||
            die "sigrok-cli does not list the decoder: 'sigrok-cli -l 4 -L' may say why"
        say "sigrok-cli -i $capture -P sk6812:din=DIN -A sk6812=rgb"
        pixels=$(plain_sigrok_cli -i "$capture" -P sk6812:din=DIN -A sk6812=rgb)
        [ -n "$pixels" ] || die "sigrok-cli found no pixel in $capture"
        echo "$pixels" | awk 'NR <= 4; END { print "(" NR " pixels in all)" }'
    else
        warn "sigrok-cli is not installed, so the decoder was not tried in it."
    fi
    say "ledwire decode $capture --din DIN"
    "$ledwire" decode "$capture" --din DIN
}

install_all() {
    local status=0
    if [ -e "$prefix/venv" ] && [ ! -e "$stamp" ]; then
        die "$prefix/venv exists, and this script did not make it: move it away, then try again"
    fi
    if [ "$(id -u)" = 0 ] && [ "${SUDO_USER:-root}" != root ]; then
        warn "this installs for root. For $SUDO_USER, run it without sudo: it asks when it must."
    fi
    # ledwire itself works without sigrok-cli, so go on, and fail at the end.
    install_sigrok_cli || status=1

    say "Installing ledwire in $prefix"
    mkdir -p "$prefix"
    echo "install.sh made venv/, and install.sh --uninstall removes it." >"$stamp"
    make_environment "$prefix/venv"
    pip_install "$prefix/venv" .
    link_command
    "$ledwire" install-decoder
    show_that_it_works
    tell_how_to_run
    [ "$status" = 0 ] || die "all is installed but sigrok-cli: install that, then run this again"
}

uninstall_all() {
    local python
    if [ ! -e "$stamp" ]; then
        say "Nothing to remove: this script has installed nothing in $prefix"
        return
    fi
    # From the checkout, because a new Python may have broken the environment.
    python=$(find_python json) || python=$prefix/venv/bin/python
    (cd "$checkout" && PYTHONPATH=src:decoders "$python" -B -m ledwire install-decoder --uninstall)
    if link_is_ours; then rm "$link"; fi
    rm -rf "$prefix/venv" "$stamp"
    rmdir "$prefix" 2>/dev/null || warn "$prefix holds files of yours, and stays."
    say "Removed ledwire. Packages from apt or Homebrew stay."
}

main() {
    local usage="usage: ./install.sh [--uninstall]"
    prefix=${XDG_DATA_HOME:-$HOME/.local/share}/ledwire
    stamp=$prefix/made-by-install.sh
    ledwire=$prefix/venv/bin/ledwire
    link=$HOME/.local/bin/ledwire
    case $prefix in /*) ;; *) die "XDG_DATA_HOME and HOME must be absolute paths" ;; esac
    case "$*" in
    "") install_all ;;
    --uninstall) uninstall_all ;;
    -h | --help) echo "$usage" ;;
    *) die "$usage" ;;
    esac
}

if [ "${BASH_SOURCE[0]}" = "$0" ]; then main "$@"; fi
