# shellcheck shell=bash
# What Arras needs from the system, and how to get it. The other scripts source this file.

# Prints the Debian packages for a purpose.
packages_for() {
    case $1 in
        build) echo gcc libc6-dev pkg-config libasound2-dev libudev-dev ;;
        # The window loads these as it opens, on X11 or Wayland.
        window)
            echo libx11-6 libx11-xcb1 libxcursor1 libxi6 libxrandr2 libxkbcommon0 libxkbcommon-x11-0 \
                libwayland-client0 fonts-dejavu-core
            ;;
        plugin) echo libx11-dev libx11-xcb-dev libxcb1-dev libxcursor-dev libgl-dev ;;
        python) echo python3 python3-venv libatomic1 ;;
        window-test) echo xvfb xauth xdotool pulseaudio pulseaudio-utils libasound2-plugins ;;
        # The headers of JACK 1 do as well, and the two cannot be installed together.
        jack) is_installed libjack-dev || echo libjack-jackd2-dev ;;
        lint) echo shellcheck ;;
        fuzz) echo g++ ;;
        peers) echo csound time ;;
        ffmpeg) echo ffmpeg ;;
    esac
}

# Installs whichever packages for the given purposes are missing. All messages go to standard error.
install_packages() {
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        advise_other_system >&2
        return
    fi

    local purpose package missing=()
    for purpose in "$@"; do
        for package in $(packages_for "$purpose"); do
            is_installed "$package" || missing+=("$package")
        done
    done
    [[ ${#missing[@]} -gt 0 ]] || return 0

    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    [[ $(id -u) -eq 0 ]] || apt=(sudo "${apt[@]}")
    echo "Installing ${missing[*]}" >&2
    # One unreachable source fails the update, though the packages may well be in another.
    "${apt[@]}" update >&2 || true
    if ! "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2; then
        echo "The packages could not be installed. As root, run: apt-get install ${missing[*]}" >&2
        return 1
    fi
}

# Installs Python packages into an environment in the target folder, and sets `python` to the folder of its programs.
install_python() {
    install_packages python
    python=${CARGO_TARGET_DIR:-target}/python/bin
    [[ -x $python/pip ]] || python3 -m venv "$python/.."
    "$python/pip" install --quiet "$@" >&2
}

is_installed() {
    # A package that is here for several architectures has a line for each.
    grep -qx installed <<<"$(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null)"
}

# Says what to install, unless the system looks ready. The build is tried either way.
advise_other_system() {
    case $(uname -s) in
        Darwin)
            xcode-select -p >/dev/null 2>&1 || echo "Arras needs Apple's command line tools: xcode-select --install"
            ;;
        MINGW* | MSYS* | CYGWIN*)
            echo "If linking fails, install Visual Studio's C++ build tools."
            ;;
        *)
            if command -v cc >/dev/null && pkg-config --exists alsa libudev 2>/dev/null; then return; fi
            cat <<'ADVICE'
Arras needs a C compiler, pkg-config, and the headers of ALSA and udev. Its window needs xkbcommon and the X11 or Wayland libraries.
  Fedora:   sudo dnf install gcc pkgconf-pkg-config alsa-lib-devel systemd-devel libxkbcommon-x11 libXcursor libXi libXrandr
  Arch:     sudo pacman -S --needed gcc pkgconf alsa-lib libxkbcommon-x11 libxcursor libxi libxrandr
  openSUSE: sudo zypper install gcc pkg-config alsa-devel systemd-devel libxkbcommon-x11-0 libXcursor1 libXi6 libXrandr2
The tests of the real window also need Xvfb and xdotool.
ADVICE
            ;;
    esac
}

# Finds cargo, even in a shell that was opened before rustup installed it.
require_cargo() {
    command -v cargo >/dev/null || PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    if ! command -v cargo >/dev/null; then
        echo "Arras is built with Rust, and cargo was not found. Install it from https://rustup.rs" >&2
        return 1
    fi
}
