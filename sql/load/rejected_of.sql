select
    line,
    reason,
    content
from rejected_rows
where file = $file;
