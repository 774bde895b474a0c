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
    git shellcheck
)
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

# The Windows builds of PulseView embed Python 3.4, which conda-forge still has.
install_python34() {
    local prefix=$checkout/.cache/python34
    if [ -n "${LEDWIRE_TEST_PYTHON34:-}" ]; then return; fi
    if ! "$prefix/bin/python" -c "" 2>/dev/null; then
        say "Installing Python 3.4 from conda-forge in .cache"
        rm -rf "$prefix"
        if have micromamba; then
            micromamba create -q -y -r "$checkout/.cache/mamba" -p "$prefix" \
                --override-channels -c conda-forge python=3.4 || return
        else
            # The conda project's own library does the same, and pip can install it.
            (pip_install "$venv" py-rattler) || return
            RATTLER_CACHE_DIR=$checkout/.cache/rattler "$venv/bin/python" - "$prefix" <<'END' || return
import asyncio, sys, rattler
machine = rattler.VirtualPackage.detect()
records = asyncio.run(rattler.solve(["conda-forge"], ["python=3.4"], virtual_packages=machine))
asyncio.run(rattler.install(records, target_prefix=sys.argv[1], show_progress=False))
END
        fi
    fi
    export LEDWIRE_TEST_PYTHON34=$prefix/bin/python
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
install_python34 ||
    warn "found no Python 3.4 for this machine: name one in LEDWIRE_TEST_PYTHON34 for its tests."
export PATH=$venv/bin:$PATH

check ruff check
check ruff format --check
check mypy
check shellcheck -x install.sh tests/run.sh .ci/run
check pytest -n auto --dist worksteal ${selection[@]+"${selection[@]}"} "$@"
[ -z "$failed" ] || die "failed: ${failed#, }"
