# Source this from ~/.config/fish/config.fish. Fish's own prompt, and most others, show git's status
# by calling fish_git_prompt, which this replaces.

set -g _git_status_cache (dirname (realpath (status filename)))/../../bin/git-status-cache

function fish_git_prompt --description "Prints git's status, from git-status-cache"
    set -l summary ($_git_status_cache summary 2>/dev/null)
    or return
    set -l format $argv ' (%s)'
    printf $format[1] $summary
end
