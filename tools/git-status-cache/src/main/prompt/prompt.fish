# Source this from ~/.config/fish/config.fish. Fish's own prompt, and most others, show git's status
# by calling fish_git_prompt, which this replaces.

set -g _git_status_cache (dirname (realpath (status filename)))/../../bin/git-status-cache

function _git_status_take
    for name in HEAD BRANCH COMMIT TAG STATE STEP STEPS UPSTREAM GONE AHEAD BEHIND STAGED CHANGED \
        UNTRACKED CONFLICTED STASHES PENDING
        set -g GIT_STATUS_$name ''
    end
    for line in $argv
        set -l parts (string split --max 1 = -- $line)
        set -g GIT_STATUS_$parts[1] $parts[2]
    end
    set -g _git_status_is_fresh
end

function _git_status_stop_waiting --on-event fish_exit
    set -q _git_status_file; or return 0
    command rm -f -- $_git_status_file
    set -e _git_status_file
end

# A waiter writes the counts to a file, and sends a signal that any other program would ignore.
function _git_status_update --on-event fish_prompt
    _git_status_stop_waiting
    _git_status_take ($_git_status_cache variables 2>/dev/null)
    if test -n "$GIT_STATUS_PENDING"; and status is-interactive
        set -g _git_status_file (command mktemp)
        command sh -c '{ "$0" variables --timeout 150000; echo END=1; kill -URG "$1"; } &' \
            $_git_status_cache $fish_pid </dev/null >$_git_status_file 2>/dev/null
    end
end

function _git_status_arrive --on-signal URG
    set -q _git_status_file; or return 0
    set -l lines (string split \n <$_git_status_file)
    if set -l end (contains --index END=1 $lines)
        set -e lines[$end..]
        _git_status_stop_waiting
        _git_status_take $lines
        commandline -f repaint
    end
end

function _git_status_add --argument-names count colour text
    contains -- "$count" '' 0; and return
    if test -z "$NO_COLOR"; and status is-interactive
        printf %s (set_color $colour) $text (set_color normal)
    else
        printf %s $text
    end
end

function fish_git_prompt --description "Prints git's status, from git-status-cache"
    set -q _git_status_is_fresh; or _git_status_update
    set -e _git_status_is_fresh
    test -n "$GIT_STATUS_HEAD"; or return 1
    set -l format $argv ' (%s)'
    printf $format[1] (
        _git_status_add 1 green $GIT_STATUS_HEAD
        _git_status_add $GIT_STATUS_GONE red ' gone'
        _git_status_add $GIT_STATUS_AHEAD cyan " >$GIT_STATUS_AHEAD"
        _git_status_add $GIT_STATUS_BEHIND cyan " <$GIT_STATUS_BEHIND"
        _git_status_add $GIT_STATUS_STAGED green " +$GIT_STATUS_STAGED"
        _git_status_add $GIT_STATUS_CHANGED yellow " *$GIT_STATUS_CHANGED"
        _git_status_add $GIT_STATUS_UNTRACKED blue " ?$GIT_STATUS_UNTRACKED"
        _git_status_add $GIT_STATUS_CONFLICTED red " !$GIT_STATUS_CONFLICTED"
        _git_status_add $GIT_STATUS_STASHES magenta " \$$GIT_STATUS_STASHES"
        _git_status_add $GIT_STATUS_PENDING yellow ' ...')
end
