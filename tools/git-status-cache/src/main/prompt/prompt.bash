# shellcheck shell=bash
# Source this from ~/.bashrc. It puts git's status before the prompt; to have it elsewhere, write
# ${GIT_STATUS} or ${GIT_STATUS_COLOURED} in PS1 yourself. Bash does not expand what is in a variable
# again, so a branch's name is only ever text.

_git_status_cache=$(readlink -f "${BASH_SOURCE[0]}")
_git_status_cache=${_git_status_cache%/share/*}/bin/git-status-cache

_git_status_read() {
  local line name
  for name in HEAD BRANCH COMMIT TAG STATE STEP STEPS UPSTREAM GONE AHEAD BEHIND STAGED CHANGED \
    UNTRACKED CONFLICTED STASHES PENDING; do
    printf -v "GIT_STATUS_$name" %s ''
  done
  while IFS= read -r line; do
    [[ -z $line ]] || printf -v "GIT_STATUS_${line%%=*}" %s "${line#*=}"
  done <<<"$("$_git_status_cache" variables 2>/dev/null)"
}

# Takes a count, a colour and a text.
_git_status_add() {
  [[ ${1:-0} != 0 ]] || return 0
  GIT_STATUS+=$3
  GIT_STATUS_COLOURED+=$'\001\e['$2$'m\002'$3$'\001\e[0m\002'
}

# shellcheck disable=SC2153 # _git_status_read sets them.
git_status_update() {
  local last=$?
  _git_status_read
  GIT_STATUS='' GIT_STATUS_COLOURED=''
  if [[ -n $GIT_STATUS_HEAD ]]; then
    _git_status_add 1 32 "$GIT_STATUS_HEAD"
    _git_status_add "$GIT_STATUS_GONE" 31 ' gone'
    _git_status_add "$GIT_STATUS_AHEAD" 36 " >$GIT_STATUS_AHEAD"
    _git_status_add "$GIT_STATUS_BEHIND" 36 " <$GIT_STATUS_BEHIND"
    _git_status_add "$GIT_STATUS_STAGED" 32 " +$GIT_STATUS_STAGED"
    _git_status_add "$GIT_STATUS_CHANGED" 33 " *$GIT_STATUS_CHANGED"
    _git_status_add "$GIT_STATUS_UNTRACKED" 34 " ?$GIT_STATUS_UNTRACKED"
    _git_status_add "$GIT_STATUS_CONFLICTED" 31 " !$GIT_STATUS_CONFLICTED"
    _git_status_add "$GIT_STATUS_STASHES" 35 " \$$GIT_STATUS_STASHES"
    _git_status_add "$GIT_STATUS_PENDING" 33 ' ...'
    GIT_STATUS="($GIT_STATUS) " GIT_STATUS_COLOURED="($GIT_STATUS_COLOURED) "
  fi
  [[ -z ${NO_COLOR-} && ${TERM-} != dumb ]] || GIT_STATUS_COLOURED=$GIT_STATUS
  _git_status_place_last
  return $last
}

_git_status_place() {
  local last=$?
  # shellcheck disable=SC2016 # It is expanded for each prompt.
  [[ -n ${GIT_STATUS_OWN_FORMAT-} || ${PS1-} == *GIT_STATUS* ||
    (-n ${GIT_STATUS-} && ${PS1-} == *"$GIT_STATUS"*) ]] || PS1='${GIT_STATUS_COLOURED}'${PS1-}
  return $last
}

# It must come after any theme that sets PS1 for each prompt.
_git_status_place_last() {
  local end=$((${#PROMPT_COMMAND[@]} - 1))
  [[ ${PROMPT_COMMAND[end]-} == *'_git_status_place && :' ]] ||
    PROMPT_COMMAND[end]+=$'\n_git_status_place && :'
}

# They give back the last status for other hooks, and "&& :" keeps that from springing an ERR trap.
[[ ${PROMPT_COMMAND[*]-} == *git_status_update* ]] ||
  PROMPT_COMMAND[0]='git_status_update && :'${PROMPT_COMMAND[0]:+$'\n'}${PROMPT_COMMAND[0]-}
_git_status_place_last
