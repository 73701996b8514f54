# Installing, building and failing: what all the checks of .ci/cross share.

# No single run of z78 comes near this, even under an emulator on a busy machine.
readonly RUN_LIMIT=10m

readonly NATIVE=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-target}/release/z78")

fail() {
    echo ".ci/cross: $*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

is_installed() {
    [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

install_packages() {
    local package missing=()
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# Runs a command with Debian's Rust, which has the source of the standard library. It lives in
# /usr/bin, so rustup's stays the default. Building that source is an unstable feature.
with_debian_rust() {
    install_packages rustc-web cargo-web rust-web-src rust-web-clippy
    PATH=/usr/bin:$PATH RUSTC_BOOTSTRAP=1 "$@"
}

# Usage: cross_cargo COMMAND TARGET [ARGUMENTS]
# Clippy is the compiler of z78's own code, which spares a second pass over all the dependencies.
cross_cargo() {
    local command=$1 target=$2
    shift 2
    RUSTC_WORKSPACE_WRAPPER=/usr/bin/clippy-driver with_debian_rust \
        cargo "$command" --locked --config "$PARTS/config.toml" --profile cross \
        --target-dir "$WORK/foreign" --target "$target" "$@"
}

# Makes the folder $1 anew.
fresh_folder() {
    rm -rf "$1"
    mkdir -p "$1"
}
