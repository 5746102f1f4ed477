# Sourced by example.sh and test.sh. Installs what is missing, and nothing that is not.
# PYTHON picks the interpreter, and MANYPORT_VENV the environment's folder.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${MANYPORT_VENV:-$root/.venv}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
  local missing=() package
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing+=("$package")
  done
  [ ${#missing[@]} = 0 ] && return
  echo "Installing with apt: ${missing[*]}" >&2
  [ -n "${apt_is_updated:-}" ] || as_root apt-get update -qq >&2 || true
  apt_is_updated=yes
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

# install_tool COMMAND "APT PACKAGES" "BREW PACKAGES". Only CI stops for a tool that it cannot get.
install_tool() {
  if command -v apt-get >/dev/null; then
    apt_install $2 && return
  elif command -v "$1" >/dev/null; then
    return
  elif command -v brew >/dev/null && [ -n "$3" ]; then
    brew install $3 >&2 && return
  fi
  command -v "$1" >/dev/null && return
  echo "warning: $1 could not be installed, so the steps that need it are left out." >&2
  [ "${CI:-}" != true ]
}

install_ngspice() {
  install_tool ngspice "ngspice libngspice0" "ngspice libngspice"
}

find_python() {
  local name
  for name in ${PYTHON:-python3 python3.13 python3.12 python3.11}; do
    "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null &&
      echo "$name" && return
  done
  return 1
}

# install_project [EXTRAS] leaves the environment active.
install_project() {
  if [ ! -x "$venv/bin/pip" ]; then
    local python
    find_python >/dev/null || install_tool python3 "python3 python3-venv" python || true
    python=$(find_python) || {
      echo "error: Manyport needs Python 3.11 or later. Install one, or name it in PYTHON." >&2
      return 1
    }
    "$python" -c 'import ensurepip' 2>/dev/null || apt_install "$(basename "$python")-venv"
    "$python" -m venv "$venv"
  fi
  local stamp="$venv/installed${1:+-$1}.toml"
  if ! cmp -s "$root/pyproject.toml" "$stamp"; then
    echo "Installing Manyport into $venv" >&2
    "$venv/bin/pip" install --quiet --disable-pip-version-check -e "$root${1:+[$1]}" >&2
    cp "$root/pyproject.toml" "$stamp"
  fi
  export VIRTUAL_ENV="$venv" PATH="$venv/bin:$PATH"
}
