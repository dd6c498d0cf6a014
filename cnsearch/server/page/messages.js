// The server's own messages in Korean. They are English, and an index stores its reasons for unread files so.
"use strict";

// The first pattern that fits decides. $1 is its first group.
const IN_KOREAN = [
  // Why a file was not read
  [/^it is encrypted by a DRM/, "문서 보안(DRM)이 걸려 있습니다. 보안을 해제한 사본이 필요합니다."],
  [/^it is encrypted/, "암호가 걸려 있습니다. 암호를 뺀 사본을 저장하세요."],
  [/^it is only in the cloud/, "클라우드에만 있습니다. 내려받아 두면 다음 색인에서 내용을 읽습니다."],
  [/^it has no text, even with OCR/, "OCR로도 글자를 찾지 못했습니다."],
  [/^it has no text/, "글자가 없는 것으로 보아 스캔한 문서입니다. --ocr 옵션으로 색인하세요."],
  [/^it is an image/, "그림 파일입니다. --ocr 옵션으로 색인하세요."],
  [/^unknown file type/, "지원하지 않는 형식입니다."],
  [/^it is empty/, "내용이 비어 있습니다."],
  [/^it is in the HWP 3 format/, "한글 97 이전(HWP 3) 형식입니다. HWP나 HWPX로 다시 저장하세요."],
  [/^it is in the format of .* as (\w+)$/, "너무 오래된 형식입니다. $1 형식으로 다시 저장하세요."],
  [/^it is damaged, or is older .* as (\w+)$/, "손상되었거나 너무 오래된 형식입니다. $1 형식으로 다시 저장하세요."],
  [/^it is one volume of a split archive/, "분할 압축 파일의 일부입니다. 파일 하나로 다시 압축하세요."],
  [/^it is packed by a method/, "읽을 수 없는 방식으로 압축되었습니다. ZIP으로 다시 압축하세요."],
  [/^it is damaged|^not valid |^it is missing/, "손상되었거나, 내용이 확장자와 맞지 않습니다."],
  [/^its encoding cannot be told|^the bytes from here on/, "인코딩을 알 수 없습니다. UTF-8로 다시 저장하세요."],
  [/^it holds binary data/, "텍스트가 아닌 이진 데이터입니다."],
  [/^reading it needs (\S+): run (.*)/, "$1 패키지가 필요합니다. 설치 명령: $2"],
  [/^reading it (needs|takes) .*memory/, "읽는 데 필요한 메모리가 부족합니다."],
  [/^reading it took|^OCR went past/, "읽는 데 시간이 너무 오래 걸립니다."],
  [/^OCR |^Tesseract /, "OCR에 실패했습니다."],
  [/^its reader /, "읽는 도중에 오류가 생겼습니다."],
  [/^(it |its |a sheet |the line |Document ).*(past|than) (a|the) limit/, "너무 크거나 복잡해서 처리 한도를 넘습니다."],
  [/^expected an object|^the record has an id|must be a string or a number$/, "레코드의 형식이 맞지 않습니다."],
  [/^there is no column/, "색인할 때 지정한 열이 없습니다."],
  [/^(permission denied|access is denied|operation not permitted)/, "읽을 권한이 없거나, 다른 프로그램이 사용 중입니다."],
  [/^no such file/, "파일이 옮겨졌거나 삭제되었습니다."],
  [/^input\/output error/, "디스크나 네트워크 드라이브에서 읽지 못했습니다."],

  // How a query was read
  [/were read as plain text\.$/, "입력한 그대로 맞는 문서가 없거나 적어서, 따옴표와 기호를 일반 글자로 보고 검색했습니다."],
  [/^The query looks like a sentence/, "문장으로 보여서 기호를 문장 부호로 읽었습니다."],
  [/^Documents have (.*) as it stands/, "‘$1’ 그대로 쓰인 문서가 있어서, 제외 조건이 아닌 글자로 읽었습니다."],
  [/^No document matches .* ([\d,]+) would\.$/, "조건에 모두 맞는 문서가 없습니다. 조건을 줄이면 $1건이 있습니다."],
  [/^No document has the key (.*?)\.( |$)/, "$1 항목이 있는 문서가 없습니다."],
  [/^The bound (.*) is not a date or number/, "범위의 값 $1을(를) 날짜나 숫자로 읽을 수 없습니다."],
  [/^No document has the value (.*) for the key/, "값이 $1인 문서가 없습니다. 범위는 항목:시작..끝 형태로 쓰세요."],

  // Refusals
  [/^There is no index/, "색인을 찾을 수 없습니다. 색인 폴더가 옮겨졌거나 삭제되었습니다."],
  [/^The index .* is damaged/, "색인이 손상되었습니다. 백업에서 복원하거나 다시 색인하세요."],
  [/^The index has no document/, "색인에 없는 문서입니다. 삭제되었거나 옮겨졌을 수 있습니다."],
  [/^The document's file has been moved/, "파일이 옮겨졌거나 삭제되었습니다. 드라이브가 연결되어 있는지도 확인하세요."],
];

function told(message) {
  const [pattern, korean] = (language === "ko" && IN_KOREAN.find(([each]) => each.test(message))) || [];
  return pattern ? korean.replace(/\$(\d)/g, (_, group) => pattern.exec(message)[group]) : message;
}
