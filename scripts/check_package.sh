#!/usr/bin/env bash
# Builds the package, and runs it from a clean install outside the checkout.
# Usage: check_package.sh PYTHON [wheel] [sdist] [git]
set -euo pipefail
python=$1
shift
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
"$python" -m build --outdir dist "$root" > build.log 2>&1 || { cat build.log; exit 1; }
for kind in "$@"; do
  case $kind in
    wheel) source=$(echo dist/*.whl) ;;
    sdist) source=$(echo dist/*.tar.gz) ;;
    git) source="git+file://$root" ;;
  esac
  "$python" -m venv "$kind"
  "$kind/bin/python" -m pip install --quiet "$source"
  for model in pessoa multisector; do
    "$kind/bin/ssjblocks" run "$model" --output "$kind-$model.png" > /dev/null
    test -s "$kind-$model.png"
  done
  echo "The $kind installs and runs."
done
