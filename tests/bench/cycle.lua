-- For wrk: cycles through the paths in the file that its argument names.
local requests, sent = {}, 0

function init(args)
  wrk.headers["Accept"] = "application/json"
  for path in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("GET", path)
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end
