#!/usr/bin/env bash
# Sets up what the tests need, then runs the linters and the tests. Arguments go to pytest.
# With --quick first, it leaves out the slow tests and tries fewer examples of each property.
# System packages come from apt. All else stays in the checkout, in .venv and .cache.
# shellcheck source=install.sh
source "$(dirname "$0")/../install.sh"
cd "$checkout"

packages=(
    sigrok-cli pulseview xvfb xdotool imagemagick fonts-dejavu-core # the decoder's hosts
    simavr libsimavr-dev gcc-avr avr-libc iverilog pkg-config       # the rig
    chromium libatomic1                                             # Playwright needs the second
    firefox-esr gcc libc6-dev git shellcheck
)
# The web page's build needs npm, which many people have from elsewhere than apt.
have npm || packages+=(npm)
venv=$checkout/.venv

install_packages() {
    local name missing=()
    if ! have apt-get; then
        warn "there is no apt here. Tests fail without the likes of: ${packages[*]}"
        return
    fi
    for name in "${packages[@]}"; do
        if [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" != installed ]; then
            missing+=("$name")
        fi
    done
    if [ "${#missing[@]}" != 0 ]; then
        apt_install "${missing[@]}" || die "could not install ${missing[*]}"
    fi
}

install_ledwire() {
    local state
    # The environment holds the checkout's path, the entry points and the dependencies.
    state=$(echo "$checkout" | cat - pyproject.toml | cksum)
    if [ "$(cat "$venv/state" 2>/dev/null)" != "$state" ] || ! "$venv/bin/python" -c ""; then
        say "Installing ledwire and the test tools in .venv"
        make_environment "$venv"
        pip_install "$venv" -e '.[test]'
        echo "$state" >"$venv/state"
    fi
}

# Installs the conda-forge package $2 in .cache/$1, unless its program $3 runs there already.
install_from_conda() {
    local prefix=$checkout/.cache/$1
    if "$prefix/bin/$3" --version >/dev/null 2>&1; then return; fi
    say "Installing $2 from conda-forge in .cache"
    rm -rf "$prefix"
    if have micromamba; then
        micromamba create -q -y -r "$checkout/.cache/mamba" -p "$prefix" \
            --override-channels -c conda-forge "$2"
        return
    fi
    # The conda project's own library does the same, and pip can install it.
    (pip_install "$venv" py-rattler) || return
    RATTLER_CACHE_DIR=$checkout/.cache/rattler "$venv/bin/python" - "$prefix" "$2" <<'END'
import asyncio, sys, rattler
machine = rattler.VirtualPackage.detect()
records = asyncio.run(rattler.solve(["conda-forge"], [sys.argv[2]], virtual_packages=machine))
asyncio.run(rattler.install(records, target_prefix=sys.argv[1], show_progress=False))
END
}

# As install_from_conda, and puts the program's path in the variable $4, unless that is set.
provide() {
    if [ -n "${!4:-}" ]; then return; fi
    if install_from_conda "$1" "$2" "$3"; then
        export "$4=$checkout/.cache/$1/bin/$3"
    else
        warn "found no $2 for this machine: name one in $4 for its tests."
    fi
}

# One that fails does not hide the others.
failed=
check() {
    say "$*"
    "$@" || failed="$failed, $1"
}

selection=()
if [ "${1:-}" = --quick ]; then
    shift
    selection=(-m "not slow")
    export LEDWIRE_TEST_EXAMPLES=${LEDWIRE_TEST_EXAMPLES:-15}
fi

install_packages
install_ledwire
# The Windows builds of PulseView embed Python 3.4, which conda-forge still has.
provide python34 python=3.4 python LEDWIRE_TEST_PYTHON34
provide geckodriver geckodriver geckodriver LEDWIRE_TEST_GECKODRIVER
export PATH=$venv/bin:$PATH
# Many tests start Python, which would otherwise compile every module again each time.
unset PYTHONDONTWRITEBYTECODE

check ruff check
check ruff format --check
check mypy
check shellcheck -x install.sh tests/run.sh .ci/run
check pytest -n auto --dist worksteal ${selection[@]+"${selection[@]}"} "$@"
[ -z "$failed" ] || die "failed: ${failed#, }"
