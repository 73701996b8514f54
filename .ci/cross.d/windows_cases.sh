# What a user does on Windows. Each function named case_* starts beside a.txt and b.txt, which are
# copies of $PROSE and $LOG, and fails with its first command that does.

readonly PROSE=$FROZEN/originals/prose
readonly LOG=$ROOT/testdata/texts/service.log

z78() {
    timeout $RUN_LIMIT $WINE "$WINDOWS_BUILD/z78.exe" "$@"
}

# Runs a line in cmd, which makes Windows' own handles for redirections.
in_cmd() {
    printf '@%s\r\n@exit /b %%errorlevel%%\r\n' "$1" >"$SCRATCH/line.bat"
    timeout $RUN_LIMIT $WINE cmd /c "$(tr / '\\' <<<"Z:$SCRATCH/line.bat")" </dev/null
}

# Usage: refuses STATUS MESSAGE COMMAND...
refuses() {
    local expected=$1 message=$2 status=0 said
    shift 2
    said=$("$@" 2>&1 </dev/null) || status=$?
    [[ $status == "$expected" && $said == *"$message"* ]] || fail "$* gave $status: $said"
}

# Usage: holds ARCHIVE TEXT
holds() {
    "$NATIVE" -dc "$1" | cmp - "$2"
}

# Fails unless the working folder has exactly these files.
has_files() {
    diff <(find . -type f -printf '%P\n' | sort) <(printf '%s\n' "$@" | sort)
}

case_main_job() {
    z78 -c -5 a.txt
    z78 -x a.z78 -o out.txt
    cmp out.txt "$PROSE"
    z78 -t a.z78
    z78 -l --json a.z78 | grep -F '"lanes"' >/dev/null
    has_files a.txt a.z78 b.txt out.txt
}

case_folders() {
    mkdir -p 'tree/süß 文'
    mv a.txt tree
    mv b.txt 'tree/süß 文'
    refuses 1 "is a folder" z78 -c tree
    refuses 1 'tree\none.txt' z78 -c 'tree\none.txt'
    z78 -c -2 -r tree --output-dir packed
    z78 -x -r 'packed\tree\.' --output-dir back
    diff -r tree back
}

case_removing() {
    z78 -c --rm a.txt
    # An archive that is already right counts as done.
    z78 -c b.txt
    z78 -c --rm b.txt
    has_files a.z78 b.z78
    z78 -x --rm a.z78 b.z78
    has_files a.txt b.txt
    cmp a.txt "$PROSE"
    cmp b.txt "$LOG"
}

case_overwriting() {
    z78 -c -1 a.txt
    refuses 1 "use -f" z78 -c b.txt -o a.z78
    z78 -cf b.txt -o a.z78
    holds a.z78 "$LOG"
    has_files a.txt a.z78 b.txt
}

case_read_only_input() {
    chmod a-w a.txt
    z78 -c a.txt
    holds a.z78 "$PROSE"
    has_files a.txt a.z78 b.txt
}

case_recompressing() {
    gzip b.txt
    z78 --recompress -2 --rm b.txt.gz
    has_files a.txt b.z78
    # In place, over a file that z78 has open.
    z78 --recompress -8 b.z78
    z78 -l b.z78 | grep -E 'mix|numbers' >/dev/null
    holds b.z78 "$LOG"
    has_files a.txt b.z78
}

case_searching() {
    z78 -c -5 b.txt
    z78 --grep -n 'read 1[0-9]+ cm' b.z78 | cmp - <(grep -nE 'read 1[0-9]+ cm' b.txt)
    refuses 1 "" z78 --grep absent-word b.z78
    cp "$WINDOWS_BUILD/z78.exe" z78grep.exe
    in_cmd 'z78grep -c INFO b.z78' | cmp - <(grep -c INFO b.txt)
}

case_pipes() {
    cat a.txt | z78 -5 | z78 -d | cmp - "$PROSE"
    cat b.txt | z78 -5 | z78 --grep WARN | cmp - <(grep WARN b.txt)
    in_cmd 'z78 -5 < a.txt | z78 -d > out.txt'
    cmp out.txt "$PROSE"
}

case_appending() {
    in_cmd 'z78 -2 --verify --stdout a.txt > both.z78'
    in_cmd 'z78 -2 --verify --stdout b.txt >> both.z78'
    holds both.z78 <(cat a.txt b.txt)
}

case_devices() {
    z78 -c a.txt -o NUL
    in_cmd 'z78 --stdout a.txt > NUL'
    has_files a.txt b.txt
}

case_wildcards() {
    mkdir 'old [1]'
    cp a.txt 'old [1]/c.txt'
    in_cmd 'z78 -c -1 *.TXT "old [1]\?.txt"'
    has_files a.txt a.z78 b.txt b.z78 'old [1]/c.txt' 'old [1]/c.z78'
    z78 -dc '*.z78' | cmp - <(cat a.txt b.txt)
    refuses 1 '*.none' z78 -c '*.none'
}

case_wildcards_in_patterns_stay() {
    # Expanded, the pattern would be a.txt, and the glob would make b.txt an input to remove.
    z78 --grep -h 'a.*' 'b.t?t' | cmp - <(grep 'a.*' b.txt)
    cp b.txt c.log
    z78 -c --rm --exclude '*.txt' '*'
    has_files a.txt b.txt c.log.z78
}

case_excluding() {
    mkdir -p tree/old tree/new
    touch tree/KEPT.BAK tree/old/c.txt tree/new/d.txt
    mv a.txt tree
    z78 -c -r --rm --exclude '*.bak' --exclude-dir 'old\' --exclude 'new\*' tree
    has_files b.txt tree/a.z78 tree/KEPT.BAK tree/old/c.txt tree/new/d.txt
}

case_inputs_are_never_written() {
    ln a.txt link.txt
    refuses 1 "is the input itself" z78 -cf a.txt -o A.TXT
    refuses 1 "is the input itself" z78 -cf a.txt -o link.txt
    refuses 1 "is the input itself" in_cmd 'z78 -cf -o a.txt < a.txt'
    refuses 1 "is an input of this run" in_cmd 'z78 --stdout a.txt >> a.txt'
    refuses 2 "is also the output" in_cmd 'z78 --grep e a.txt >> a.txt'
    cmp a.txt "$PROSE"
}

case_the_habit_from_gzip() {
    refuses 1 "use --stdout" in_cmd 'z78 -c a.txt > a.gz'
    has_files a.txt a.gz b.txt
}
