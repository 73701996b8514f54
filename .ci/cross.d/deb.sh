# Builds the Debian package, installs it on this machine, uses it, and removes it.

readonly NAMES=(z78 z78cat unz78 z78grep)

check_deb() {
    local package file
    ! is_installed z78 || fail "the package z78 is installed, and this check would remove it"
    install_packages dpkg-dev man-db zsh fish
    # A debug build of it is quicker to make, and fast enough.
    cargo deb --version >/dev/null 2>&1 || cargo install --debug --locked cargo-deb

    package=$(packaging/deb)
    fresh_folder "$SCRATCH/deb"
    (
        trap 'as_root dpkg --purge z78' EXIT
        # Container images tell dpkg to leave out manual pages.
        as_root dpkg --path-include='/usr/share/*' --install "$package"
        cd "$SCRATCH/deb"
        dpkg --listfiles z78 | grep -F z78 >installed
        PATH=/usr/bin:/usr/sbin:/bin:/sbin
        use_commands
        use_manuals_and_completions
    )

    while read -r file; do
        [[ ! -e $file && ! -L $file ]] || fail "$file is left behind"
    done <"$SCRATCH/deb/installed"
}

use_commands() {
    local log=$ROOT/testdata/texts/service.log
    cp "$log" file.txt
    z78 -c -5 file.txt
    z78 -x file.z78 -o out.txt
    cmp out.txt "$log"

    z78cat file.z78 | cmp - "$log"
    z78grep WARN file.z78 | cmp - <(grep WARN "$log")
    rm file.txt
    unz78 file.z78
    cmp file.txt "$log"
}

use_manuals_and_completions() {
    local name flag
    for name in "${NAMES[@]}"; do
        flag=--output-dir
        [ "$name" != z78grep ] || flag=--invert-match

        prints "$flag" env LC_ALL=C man "$name"
        prints "$flag" fish --no-config -c \
            "source /usr/share/fish/vendor_completions.d/$name.fish; complete -C '$name --'"
        prints "$flag" bash -c "
            source /usr/share/bash-completion/completions/$name
            COMP_WORDS=($name --) COMP_CWORD=1
            _$name $name -- $name
            echo \${COMPREPLY[*]}"
        # zsh completes only at a terminal. This shows that it finds the script and can parse it.
        prints "$flag" zsh -fc "
            autoload -U compinit && compinit -D -u
            autoload +X \$_comps[$name] && functions \$_comps[$name]"
    done
}

# Usage: prints TEXT COMMAND...
prints() {
    local text=$1
    shift
    [[ $(timeout $RUN_LIMIT "$@" </dev/null) == *"$text"* ]] || fail "no $text from: $*"
}
