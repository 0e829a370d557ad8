#!/bin/sh
# Grades the submission at "$1" with the further options of 'lockgrade check'.
# Succeeds exactly when it has printed a result, whatever the score.
set -eu
here=$(cd "$(dirname "$0")" && pwd)

# A container may not let lockgrade confine the compiler. Under a name that nobody can guess, the
# reference solution is still out of reach of an #include.
private=$(mktemp -d)
trap 'mv "$private/assignment" "$here/assignment"; rm -rf "$private"' EXIT
trap 'exit 3' HUP INT TERM
mv "$here/assignment" "$private/assignment"

for _ in 1 2 3; do
    status=0
    "$here/lockgrade" check "$@" --assignment "$private/assignment" >"$private/result" || status=$?
    if [ "$status" -le 2 ] && [ -s "$private/result" ]; then
        cat "$private/result"
        exit 0
    fi
done
exit 3
