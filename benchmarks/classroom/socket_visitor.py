"""A visitor who speaks Streamlit's protocol with no browser, so that thirty can share a machine with the server."""

import time
import uuid
from urllib.parse import urljoin

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect

_LONGEST_WAIT = 900


class SocketVisitor:
    def __init__(self, address, assets=()):
        """`assets` are the paths of the scripts, styles and fonts that a browser would fetch."""
        self.address = address
        self.http = requests.Session()
        self.http.trust_env = False
        for path in ("/_stcore/health", *assets):
            self.http.get(address + path).raise_for_status()
        stream = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
        self.socket = connect(stream, proxy=None, max_size=None, compression=None, ping_interval=None)
        self.request = BackMsg()
        self.messages = {}  # by hash. The server does not send again what a browser holds
        self.elements = []  # of the latest run
        self.errors = []
        self.was_queued = False

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.socket.close()
        self.http.close()

    def visit(self, link):
        self.request.rerun_script.page_name, _, self.request.rerun_script.query_string = link.partition("?")
        return self._run()

    def find(self, kind, label=""):
        widgets = [getattr(element, kind) for element in self.elements if element.HasField(kind)]
        return [widget for widget in widgets if label in widget.label]

    def click(self, label):
        return self._run(WidgetState(id=self.find("button", label)[0].id, trigger_value=True))

    def choose(self, radio, position):
        return self._run(WidgetState(id=radio.id, string_value=radio.options[position]))

    def slide(self, label, position):
        slider = self.find("slider", label)[0]
        return self._run(WidgetState(id=slider.id, string_array_value={"data": [slider.options[position]]}))

    def upload(self, label, name, content):
        asking = BackMsg(file_urls_request={"request_id": uuid.uuid4().hex, "file_names": [name]})
        asking.file_urls_request.session_id = self.session_id
        self.socket.send(asking.SerializeToString())
        while not (message := self._receive()).HasField("file_urls_response"):
            pass
        (urls,) = message.file_urls_response.file_urls
        headers = {"X-Xsrftoken": self.http.cookies["_streamlit_xsrf"]}
        url = urljoin(self.address, urls.upload_url)
        self.http.put(url, files={"file": (name, content)}, headers=headers).raise_for_status()
        file = {"name": name, "size": len(content), "file_id": urls.file_id, "file_urls": urls}
        uploader = self.find("file_uploader", label)[0]
        return self._run(WidgetState(id=uploader.id, file_uploader_state_value={"uploaded_file_info": [file]}))

    def _run(self, *changed):
        """Run the page to its end, and return the seconds that this took."""
        start, request = time.perf_counter(), self.request.rerun_script
        request.widget_states.Clear()
        request.widget_states.widgets.extend(changed)
        request.cached_message_hashes[:] = self.messages
        self.socket.send(self.request.SerializeToString())
        while True:
            message = self._receive()
            match message.WhichOneof("type"):
                case "new_session":
                    self.elements = []
                    self.session_id = message.new_session.initialize.session_id
                case "navigation":
                    request.page_script_hash = message.navigation.page_script_hash
                case "page_info_changed":
                    request.query_string = message.page_info_changed.query_string
                case "delta":
                    self._note(message.delta.new_element)
                case "script_finished" if message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                    return time.perf_counter() - start

    def _receive(self):
        message = ForwardMsg.FromString(self.socket.recv(_LONGEST_WAIT))
        if message.metadata.cacheable:
            self.messages[message.hash] = message
        return self.messages[message.ref_hash] if message.ref_hash else message

    def _note(self, element):
        self.elements.append(element)
        self.was_queued |= "in the queue" in element.progress.text
        if element.HasField("exception"):
            self.errors.append(f"{element.exception.type}: {element.exception.message}")
        if element.alert.format == element.alert.ERROR:
            self.errors.append(element.alert.body)
