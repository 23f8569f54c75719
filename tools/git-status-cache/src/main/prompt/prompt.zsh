# Source this from ~/.zshrc, after PROMPT is set. It puts git's status before the prompt; to have it
# elsewhere, write %9v in PROMPT yourself. Zsh shows psvar as it is, so a branch's name is only ever
# text, with or without PROMPT_SUBST.

_git_status_cache=${${(%):-%x}:A:h:h:h}/bin/git-status-cache

_git_status_update() {
  local summary
  summary=$("$_git_status_cache" summary 2>/dev/null)
  psvar[9]=${summary:+($summary) }
}

autoload -Uz add-zsh-hook
add-zsh-hook precmd _git_status_update
[[ $PROMPT == *%9v* ]] || PROMPT=%9v$PROMPT
