# Checks that another build reads the frozen files, and writes what the native one does.

readonly FROZEN=$ROOT/testdata/frozen
readonly BYTES=$SCRATCH/bytes

# Prints the flags of each way to compress, one way to a line.
settings() {
    printf -- '-%s\n' {0..9}
    printf -- '--method=%s\n' pairs bytes fixed bits huffman
    echo "--bare"
    echo "-2 --rsyncable"
    echo "-2 --index"
}

# The frozen files, one to a line: file, original, repeats, methods.
frozen_index() {
    tail -n +2 "$FROZEN/index.tsv"
}

# Makes the texts, the native archives of them, and the frozen files' texts. Does so once in a run.
prepare_expected() {
    [ -z "${is_expected_ready-}" ] || return 0
    install_packages python3
    cargo build --release --locked

    fresh_folder "$BYTES"
    python3 "$PARTS/texts.py" "$ROOT/testdata" "$BYTES"
    compress_texts native "$NATIVE"
    check_every_method_is_reached
    is_expected_ready=yes
}

# Usage: compress_texts FOLDER COMMAND...
# Paths are relative, so that they mean the same under wine.
compress_texts() (
    local folder=$1 flags texts
    shift
    cd "$BYTES"
    fresh_folder "$folder"
    while read -r -a flags; do
        # Under an emulator, the levels that mix would take minutes over the whole texts.
        texts=texts
        [[ ${flags[0]} != -[89] ]] || texts=starts
        timeout $RUN_LIMIT "$@" -c "${flags[@]}" -r "$texts/." \
            --output-dir "$folder/with$(printf %s "${flags[@]}")" </dev/null
    done < <(settings)

    # Several blocks on several threads. The text is too long for the slow levels.
    timeout $RUN_LIMIT "$@" -c -1 -T 3 long.txt -o "$folder/long.z78" </dev/null
    timeout $RUN_LIMIT "$@" -c -1 -T 3 --long versions.txt -o "$folder/versions.z78" </dev/null
)

# Every method has a frozen file. One that no text reaches would go unchecked.
# Grammar is only read.
check_every_method_is_reached() {
    local listing method
    listing=$(cd "$BYTES" && "$NATIVE" -l --json -r native)
    for method in $(frozen_index | cut -f 4 | tr + '\n' | grep -vx -e - -e grammar | sort -u); do
        [[ $listing == *"\"$method\""* ]] || fail "no text reaches $method; add one to texts.py"
    done
}

# Usage: extract_frozen COMMAND...
extract_frozen() (
    local file _rest count=0
    cd "$FROZEN"
    while IFS=$'\t' read -r file _rest; do
        # Zeros between members are an error, which comes after all of the text.
        { timeout $RUN_LIMIT "$@" -dcq "$file" </dev/null || [ "$file" = v1/concatenation.z78 ]; } |
            cmp - "$BYTES/frozen/$file.txt" ||
            fail "$file does not extract"
        count=$((count + 1))
    done < <(frozen_index)
    echo "$count frozen files extract"
)

# Usage: check_same_bytes COMMAND...
check_same_bytes() {
    prepare_expected
    extract_frozen "$@"

    compress_texts other "$@"
    diff -r "$BYTES/native" "$BYTES/other" || fail "the archives differ from the native ones"
    echo "$(find "$BYTES/other" -type f | wc -l) archives have the same bytes as the native ones"

    (cd "$BYTES" && timeout $RUN_LIMIT "$@" -tq -r native </dev/null)
    echo "they all pass -t"
}
