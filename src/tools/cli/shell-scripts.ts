// The scripts that give bash and zsh completion. They know no action: they ask `protokeel` for what
// could follow the line, and get back the rest of the word, once for each candidate.

/** The answer that leaves the word to the shell's own completion of paths. */
export const pathsAnswer = "<paths>";

const bash = `# Completion of protokeel for bash. Add to ~/.bashrc: source <(protokeel completion bash)
_protokeel() {
  local rest path end
  COMPREPLY=()
  while IFS= read -r rest; do
    if [[ $rest != '${pathsAnswer}' ]]; then
      COMPREPLY+=("$2$rest")
    elif [[ $2 != @* ]]; then
      compopt -o default +o nospace
    else
      while IFS= read -r path; do
        [[ -d $path ]] && end=/ || end=' '
        COMPREPLY+=("@$(printf %q "$path")$end")
      done < <(compgen -f -- "\${2#@}")
    fi
  done < <("\${1/#\\~/$HOME}" completion bash --for="\${COMP_LINE:0:COMP_POINT}" 2>/dev/null </dev/null)
}
complete -o nospace -F _protokeel protokeel
`;

const zsh = `#compdef protokeel
# Completion of protokeel for zsh. Add to ~/.zshrc, after compinit: source <(protokeel completion zsh)
_protokeel() {
  local rest line="\${(j: :)words[1,CURRENT-1]} $QIPREFIX$PREFIX"
  local -a whole partial
  for rest in \${(f)"$("\${\${(Q)words[1]}/#\\~/$HOME}" completion zsh --for="$line" 2>/dev/null </dev/null)"}; do
    if [[ $rest == '${pathsAnswer}' ]]; then
      compset -P '--*='
      compset -P '@'
      _files
      return
    elif [[ $rest == *' ' ]]; then
      whole+=("$PREFIX\${rest% }")
    else
      partial+=("$PREFIX$rest")
    fi
  done
  compadd -Q -a whole
  compadd -Q -S '' -a partial
  (( $#whole + $#partial ))
}
if [[ $funcstack[1] == _protokeel ]]; then _protokeel "$@"; else compdef _protokeel protokeel; fi
`;

export const scripts: Record<string, string> = { bash, zsh };
