# Builds z78.exe with MinGW, and uses it under wine.

readonly WINDOWS_TARGET=x86_64-pc-windows-gnu
readonly WINDOWS_BUILD=$WORK/foreign/$WINDOWS_TARGET/cross
readonly WINE=/usr/lib/wine/wine64
readonly WINE_SERVER=/usr/lib/wine/wineserver

check_windows() {
    install_packages gcc-mingw-w64-x86-64-win32 wine wine64
    build_startup_objects
    cross_cargo build $WINDOWS_TARGET
    prepare_expected
    (
        start_wine
        run_windows_cases
        check_same_bytes $WINE "$WINDOWS_BUILD/z78.exe"
    )
}

# Cargo builds the standard library without these two. The linker finds them among the dependencies.
build_startup_objects() {
    local name
    mkdir -p "$WINDOWS_BUILD/deps"
    for name in rsbegin rsend; do
        with_debian_rust rustc --target $WINDOWS_TARGET --emit obj --cap-lints allow \
            -o "$WINDOWS_BUILD/deps/$name.o" "/usr/lib/rustlib/src/rust/library/rtstartup/$name.rs"
    done
}

# Starts a wine of its own, which ends with the calling shell.
start_wine() {
    export WINEPREFIX=$WORK/wine WINEDEBUG=-all LC_ALL=C.UTF-8
    # No offer to download .NET or a browser, and no entries in the desktop's menu.
    export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
    export WINEPATH="Z:$WINDOWS_BUILD"

    mkdir -p "$WINEPREFIX"
    trap '$WINE_SERVER --kill' EXIT
    $WINE_SERVER --persistent
    timeout $RUN_LIMIT $WINE wineboot --init </dev/null >"$SCRATCH/wineboot.log" 2>&1
    x86_64-w64-mingw32-gcc -shared "$PARTS/process_prng.c" \
        -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
}

# Runs each case in a folder of its own, with two texts.
run_windows_cases() {
    local name
    source "$PARTS/windows_cases.sh"
    for name in $(compgen -A function case_); do
        echo "${name#case_}"
        fresh_folder "$SCRATCH/case"
        (
            cd "$SCRATCH/case"
            cp "$PROSE" a.txt
            cp "$LOG" b.txt
            "$name"
        )
    done
}
