const docs = document.getElementById("docs");
SwaggerUIBundle({
  domNode: docs,
  url: docs.dataset.schema,
  validatorUrl: null,
  // A long list is drawn only as it scrolls, where a search of the page finds nothing, so it starts folded.
  docExpansion: "none",
  tagsSorter: "alpha",
  requestInterceptor: (request) => ({ ...request, headers: { ...request.headers, "X-CSRFToken": docs.dataset.csrf } }),
});
