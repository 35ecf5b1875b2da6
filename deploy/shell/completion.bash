# shellcheck shell=bash
# Completes navd and navctl from their own --help, so it is never out of date.

_navd_subcommands() { sed -n '/^Subcommands:/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' <<<"$1"; }

_navd_complete() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local command=("${COMP_WORDS[0]}") help word words
  help=$("${command[@]}" --help 2>/dev/null)
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    _navd_subcommands "$help" | grep -qxF -- "$word" || break
    command+=("$word")
    help=$("${command[@]}" --help 2>/dev/null)
  done
  if [[ $current == -* ]]; then
    words=$(sed -n 's/^  \(-[^ ]*\).*/\1/p' <<<"$help" | tr , '\n' | grep '^--')
  elif [[ $previous =~ ^--[a-z-]+$ ]]; then
    words=$(sed -n "s/^  $previous [^ ]*{\([^}]*\)}.*/\1/p" <<<"$help" | tr , '\n')
  else
    words=$(_navd_subcommands "$help")
  fi
  # With no word to offer, the shell offers file names.
  # shellcheck disable=SC2207 # zsh reads this file too, and has no mapfile.
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _navd_complete navd navctl
