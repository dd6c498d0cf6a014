"""From a folder of PDF and HWP files to a prompt with cited passages. It needs the documents extra.

python examples/cited_prompt.py FOLDER "연차 휴가는 며칠인가?"

The prompt goes to standard output, ready for any language model. For a large folder, use
Index.create(path, exist_ok=True) in place of Index.in_memory(), and later runs read only the files that changed.
"""

import sys
from pathlib import Path

from cnsearch import CnsearchError, Index, Passage

INSTRUCTION = (
    "Answer the question from the numbered passages only, in the language of the question. "
    "Cite the passages that you use, as in [1]. If they do not hold the answer, say so."
)


def citation(passage: Passage, folder: Path) -> str:
    """The file, and the page and heading where they are known. An HWP file has no fixed pages."""
    path = Path(str(passage.metadata.get("path", passage.id)))
    name = path.resolve().relative_to(folder) if folder in path.resolve().parents else path
    parts = name.as_posix(), passage.page and f"page {passage.page}", passage.heading
    return ", ".join(part for part in parts if part)


def prompt(question: str, passages: list[Passage], folder: Path) -> str:
    sources = [f"[{number}] {citation(passage, folder)}\n{passage.text}" for number, passage in enumerate(passages, 1)]
    return "\n\n".join([INSTRUCTION, *sources, f"Question: {question}"])


def main(folder: str = "sample_corpus", question: str = "에너지를 절약하는 방법은?") -> None:
    with Index.in_memory() as index:
        for skipped in index.sync(folder).skipped:
            print(f"Skipped {skipped}", file=sys.stderr)
        passages = index.passages(question, limit=5, size=500)
    if not passages:
        sys.exit(f"No passage in {folder} matches the question.")
    print(prompt(question, passages, Path(folder).resolve()))


if __name__ == "__main__":
    if len(sys.argv) not in (1, 3):
        sys.exit("Usage: python cited_prompt.py FOLDER QUESTION")
    try:
        main(*sys.argv[1:])
    except CnsearchError as error:
        sys.exit(str(error))
