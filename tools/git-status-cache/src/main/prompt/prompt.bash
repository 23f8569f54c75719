# shellcheck shell=bash
# Source this from ~/.bashrc, after PS1 is set. It puts git's status before the prompt; to have it
# elsewhere, write ${GIT_STATUS} in PS1 yourself. Bash does not expand what is in a variable again,
# so a branch's name is only ever text.

_git_status_cache=$(readlink -f "${BASH_SOURCE[0]}")
_git_status_cache=${_git_status_cache%/share/*}/bin/git-status-cache

_git_status_update() {
  local last=$?
  GIT_STATUS=$("$_git_status_cache" summary 2>/dev/null)
  GIT_STATUS=${GIT_STATUS:+($GIT_STATUS) }
  return $last
}

[[ ${PROMPT_COMMAND[*]-} == *_git_status_update* ]] ||
  PROMPT_COMMAND[0]=_git_status_update${PROMPT_COMMAND[0]:+$'\n'}${PROMPT_COMMAND[0]-}
# shellcheck disable=SC2016 # It is expanded for each prompt.
[[ ${PS1-} == *GIT_STATUS* ]] || PS1='${GIT_STATUS}'${PS1-}
