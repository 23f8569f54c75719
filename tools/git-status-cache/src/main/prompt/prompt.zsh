# Source this from ~/.zshrc. It puts git's status before the prompt; to have it elsewhere, write %9v in
# PROMPT yourself, or for colours $GIT_STATUS_COLOURED in double quotes. Zsh shows psvar as it is, so a
# branch's name is only ever text, with or without PROMPT_SUBST.

_git_status_cache=${${(%):-%x}:A:h:h:h}/bin/git-status-cache

# The parts are in psvar from 90 on, clear of those that themes use. So %(1v..) is always true;
# test an element with %(1V..).
typeset -g GIT_STATUS_COLOURED='%(90V.(%F{green}%90v%F{red}%91v%F{cyan}%92v%93v%F{green}%94v'
GIT_STATUS_COLOURED+='%F{yellow}%95v%F{blue}%96v%F{red}%97v%F{magenta}%98v%F{yellow}%99v%f%) .)'
[[ -z ${NO_COLOR-} && ${TERM-} != dumb ]] || GIT_STATUS_COLOURED=%9v

_git_status_take() {
  emulate -L zsh
  local name line
  for name in HEAD BRANCH COMMIT TAG STATE STEP STEPS UPSTREAM GONE AHEAD BEHIND STAGED CHANGED \
    UNTRACKED CONFLICTED STASHES PENDING; do
    typeset -g GIT_STATUS_$name=
  done
  for line in ${(f)1}; do
    typeset -g "GIT_STATUS_$line"
  done
  _git_status_compose
}

_git_status_compose() {
  emulate -L zsh
  local name mark part=90
  psvar[part]=$GIT_STATUS_HEAD
  for name mark in GONE gone AHEAD '>#' BEHIND '<#' STAGED '+#' CHANGED '*#' UNTRACKED '?#' \
    CONFLICTED '!#' STASHES '$#' PENDING ...; do
    name=GIT_STATUS_$name
    ((++part))
    psvar[part]=${${${(P)name}#0}:+ ${mark/\#/${(P)name}}}
  done
  typeset -g GIT_STATUS=${GIT_STATUS_HEAD:+(${(j::)psvar[90,99]}) }
  psvar[9]=$GIT_STATUS
}

_git_status_stop_waiting() {
  [[ -n ${_git_status_waiter-} ]] || return 0
  zle -F $_git_status_waiter 2>/dev/null
  exec {_git_status_waiter}<&-
  unset _git_status_waiter
}

_git_status_arrive() {
  emulate -L zsh
  local answer
  IFS= read -r -d '' -u $1 answer
  _git_status_stop_waiting
  _git_status_take "$answer"
  zle reset-prompt
}

git_status_update() {
  _git_status_stop_waiting
  _git_status_take "$("$_git_status_cache" variables 2>/dev/null)"
  if [[ -n $GIT_STATUS_PENDING && -o zle ]]; then
    exec {_git_status_waiter}< <("$_git_status_cache" variables --timeout 150000 2>/dev/null)
    zle -F $_git_status_waiter _git_status_arrive
  fi
}

# The update comes before other hooks, which may read the variables. This comes after them, since a
# theme may set PROMPT or psvar for each prompt.
_git_status_finish() {
  emulate -L zsh
  precmd_functions=(git_status_update ${precmd_functions:#(git_status_update|_git_status_finish)} _git_status_finish)
  _git_status_compose
  _git_status_place || true
}

# Succeeds if that changed the prompt.
_git_status_place() {
  local both=$PROMPT${RPROMPT-}
  [[ -z ${GIT_STATUS_OWN_FORMAT-} && $both != *%9v* && $both != *%90v* &&
    $both != *GIT_STATUS* ]] &&
    PROMPT=$GIT_STATUS_COLOURED$PROMPT
}

# For the one prompt at which a new theme comes after the above.
_git_status_check() {
  ! _git_status_place || zle reset-prompt
}

emulate zsh -c 'autoload -Uz add-zsh-hook add-zle-hook-widget'
precmd_functions=(git_status_update ${precmd_functions[@]+"${precmd_functions[@]:#git_status_update}"})
add-zsh-hook precmd _git_status_finish
[[ ! -o zle ]] || emulate zsh -c 'zmodload zsh/zle && add-zle-hook-widget line-init _git_status_check'
